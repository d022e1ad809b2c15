// A browser drops a comma that is typed into a number, so 4,5 would become 45 with nothing said.

const ADVICE = "Type the number again without a comma, such as 1525 or 4.5.";

/**
 * After a comma, the form is not sent until the figure is typed again or gets its decimal point.
 * @param {HTMLInputElement} input
 */
export function refuseCommas(input) {
  let lengthAtComma = 0;
  input.addEventListener("beforeinput", (event) => {
    if (!event.data?.includes(",")) return;
    event.preventDefault();
    lengthAtComma = input.value.length;
    input.setCustomValidity(ADVICE);
    input.reportValidity();
  });
  input.addEventListener("input", (event) => {
    const typed = event instanceof InputEvent ? event.data : null;
    const isOneMoreDigit = /^\d$/.test(typed ?? "") && input.value.length > lengthAtComma;
    if (!isOneMoreDigit || input.value.includes(".")) input.setCustomValidity("");
  });
}

/**
 * In a list, "-32,768" would be two numbers.
 * @param {HTMLInputElement} input
 */
export function refuseThousands(input) {
  input.pattern = String.raw`(?!.*\d,\d{3}(?!\d)).*`;
  input.title = "Separate numbers with a comma and a space. Do not put a comma inside a number.";
}
