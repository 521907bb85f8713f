// The blocks of data that ../../report.cpp puts in the page.

const ARRAYS = { u8: Uint8Array, u16: Uint16Array, u32: Uint32Array, f32: Float32Array, f64: Float64Array };

/** @typedef {Uint8Array | Uint16Array | Uint32Array | Float32Array | Float64Array} Column */

/** @param {string} id */
export const hasBlock = (id) => document.getElementById(id) !== null;

/** @param {string} id */
export function blockText(id) {
  const block = document.getElementById(id);
  return (block instanceof HTMLTemplateElement ? block.content : block)?.textContent ?? "";
}

/** @param {string} base64 */
export function bytesOf(base64) {
  if ("fromBase64" in Uint8Array)
    return /** @type {(text: string) => Uint8Array<ArrayBuffer>} */ (Uint8Array.fromBase64)(base64);
  const letters = atob(base64); // in browsers older than 2025
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; ++k) bytes[k] = letters.charCodeAt(k);
  return bytes;
}

/** @param {string} id */
export const blockBytes = (id) => bytesOf(blockText(id));

/** @param {string} id @returns {Column} */
export function column(id) {
  const type = /** @type {keyof ARRAYS} */ (document.getElementById(id)?.dataset.type);
  return new ARRAYS[type](blockBytes(id).buffer);
}
