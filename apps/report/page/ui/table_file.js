// Loading a table that the user picks.
import { decodeText } from "page/data/csv.js";
import { h, notify } from "page/ui/dom.js";

/**
 * A hidden input, to be clicked.
 * @param {(text: string) => string} load returns what to tell the user, or throws an Error and changes nothing
 */
export function tableInput(load) {
  const input = h("input", { type: "file", accept: ".csv,.tsv,.txt", hidden: true });
  input.addEventListener("change", async () => {
    const file = input.files?.[0];
    if (!file) return;
    try {
      notify(load(decodeText(await file.arrayBuffer())));
    } catch (error) {
      notify(`${file.name} was not loaded: ${error instanceof Error ? error.message : error}.`);
    }
    input.value = ""; // or the same file could not be picked again
  });
  return input;
}
