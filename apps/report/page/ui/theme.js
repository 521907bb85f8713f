// Light and dark. The style sheet owns the colours; canvases read them from it.
import { recall, remember } from "page/data/storage.js";

const system = matchMedia("(prefers-color-scheme: dark)");
const root = document.documentElement;
let chosen = recall("theme");

const systemTheme = () => (system.matches ? "dark" : "light");

function apply() {
  root.dataset.theme = chosen || systemTheme();
  dispatchEvent(new Event("themechange"));
}

/** Going back to the system's theme also goes back to following it. */
export function toggleTheme() {
  const other = root.dataset.theme === "dark" ? "light" : "dark";
  chosen = other === systemTheme() ? "" : other;
  remember("theme", chosen);
  apply();
}

/** @param {string} name of a custom property, without its dashes */
export const colour = (name) => getComputedStyle(root).getPropertyValue(`--${name}`);

/** @param {number} size in pixels @param {number} [weight] */
export const font = (size, weight = 400) => `${weight} ${size}px ${getComputedStyle(root).fontFamily}`;

system.addEventListener("change", apply);
apply();
