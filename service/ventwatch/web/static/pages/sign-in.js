const form = document.querySelector("form"), problem = document.querySelector(".problem");

form.onsubmit = async (event) => {
  event.preventDefault();
  const body = JSON.stringify({ name: form.username.value, password: form.password.value });
  try {
    const reply = await fetch("/sign-in", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    const next = new URL(new URLSearchParams(location.search).get("next") ?? "/", location.origin);
    if (reply.ok) location.replace(next.origin === location.origin ? next.href : "/");
    else problem.textContent = (await reply.json()).detail;
  } catch {
    problem.textContent = "The server cannot be reached.";
  }
};
