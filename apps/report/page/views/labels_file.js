// Saving labels to a file, and loading them again.
import { labels } from "page/data/label_store.js";
import { readLabels, writeLabels } from "page/data/labels_csv.js";
import { imageCalled } from "page/data/result.js";
import { download, notify } from "page/ui/dom.js";
import { counted } from "page/ui/format.js";

export function saveLabels() {
  if (labels.marks.length === 0) return notify("There are no labels to save yet.");
  const places = new Map(labels.names().map((name, place) => [name, place]));
  const placeOf = (/** @type {{track: string}} */ mark) => places.get(mark.track) ?? 0;
  const marks = [...labels.marks].sort((one, other) => placeOf(one) - placeOf(other));
  download("labels.csv", new Blob([writeLabels(marks)], { type: "text/csv" }));
  labels.markSaved();
  notify(
    marks.length > places.size
      ? "Saved. Score it with: matchlift eval OUT --truth labels.csv"
      : "Saved, but no label is in two images yet, so there is nothing to score.",
  );
}

/** Replaces the labels, as a step that can be undone. @param {string} text */
export function loadLabels(text) {
  const marks = readLabels(text);
  const unknown = marks.filter((mark) => !imageCalled(mark.image));
  if (unknown.length === marks.length) throw new Error(`there is no image called "${unknown[0].image}"`);
  const hadUnsaved = !labels.isSaved && labels.marks.length > 0;
  labels.replace(marks);
  labels.markSaved();
  return (
    `Loaded ${counted(labels.names().length, "label")}.` +
    (hadUnsaved ? " Undo brings back the unsaved ones." : "") +
    (unknown.length > 0
      ? ` Not shown, but saved again: ${counted(unknown.length, "row")} of other images, such as "${unknown[0].image}".`
      : "")
  );
}
