// The API's reference, whose "Try it out" works with the console's own login.

/** @param {SwaggerRequest} request */
function withCsrfToken(request) {
  const headers = { ...request.headers, "X-CSRF-Token": document.documentElement.dataset.csrf };
  return { ...request, headers };
}

SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#docs",
  // The default validator is on the internet.
  validatorUrl: null,
  requestInterceptor: withCsrfToken,
});
