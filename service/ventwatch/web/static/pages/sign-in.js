// The only script that is served without a login, so it must import nothing.
/** @import { Refusal } from "../lib/answers.d.ts" */

const form = document.forms[0];
const problem = /** @type {HTMLElement} */ (form.querySelector(".problem"));

/** Where the person was going, unless a crafted link would send them to another site. */
function destination() {
  const asked = new URLSearchParams(location.search).get("next") ?? "/";
  const next = new URL(asked, location.origin);
  return next.origin === location.origin ? next.href : "/";
}

/** @param {SubmitEvent} event */
async function signIn(event) {
  event.preventDefault();
  const typed = new FormData(form);
  const body = JSON.stringify({ name: typed.get("username"), password: typed.get("password") });
  try {
    const reply = await fetch("/sign-in", { method: "POST", headers: { "Content-Type": "application/json" }, body });
    if (reply.ok) {
      location.replace(destination());
    } else {
      /** @type {Refusal} */
      const refusal = await reply.json();
      problem.textContent = refusal.detail;
    }
  } catch {
    problem.textContent = "The server cannot be reached.";
  }
}

form.onsubmit = signIn;
