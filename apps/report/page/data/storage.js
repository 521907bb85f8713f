// The browser's storage, which may be forbidden or full.
import { images } from "page/data/result.js";

function hashOfImages() {
  let hash = 0x811c9dc5; // FNV-1a
  for (const letter of images.map((image) => `${image.name}/${image.fingerprint || image.pointCount}`).join())
    hash = Math.imul(hash ^ letter.charCodeAt(0), 0x01000193);
  return (hash >>> 0).toString(16);
}

/** Labels and marks belong to the images and not to one result, so they outlast `eval` and another `run`. */
export const setKey = `${images.length}.${hashOfImages()}`;

/** @param {string} key */
export function recall(key) {
  try {
    return localStorage.getItem(`matchlift.${key}`);
  } catch {
    return null;
  }
}

/** Returns whether it was kept. @param {string} key @param {string} text */
export function remember(key, text) {
  try {
    localStorage.setItem(`matchlift.${key}`, text);
    return true;
  } catch {
    return false;
  }
}
