// The browser's storage, which may be forbidden or full.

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
