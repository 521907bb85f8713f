// The results that the tests look at, each made once by the real command.
import {
  appendFileSync,
  copyFileSync,
  cpSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { matchlift, once, readCsv, scratch } from "./support.js";

export const demo = once(() => {
  const folder = join(scratch, "demo");
  matchlift("demo", "-o", folder);
  return folder;
});

export const demoSize = [800, 600];

/** Runs the demo's first images under other names. */
export function runNamed(label, names) {
  const scene = join(demo(), "scene", "images");
  const files = readdirSync(scene)
    .filter((name) => name.endsWith(".jpg"))
    .sort();
  const images = join(scratch, `${label}-images`);
  mkdirSync(images);
  names.forEach((name, k) => copyFileSync(join(scene, files[k]), join(images, name)));
  matchlift("run", images, "-o", join(scratch, label), "--set", "features.max_points=1000");
  return join(scratch, label);
}

export const ODD_NAMES = ["<b id=x>.png", "<!--a.png", `"q" & 'r'.png`, "写真 1.jpg", "=1+1, <script>.jpg"];
export const oddlyNamed = once(() => runNamed("odd", ODD_NAMES));

/** Solves rows of matches.csv. */
export function solve(label, rows, ...flags) {
  const matches = join(scratch, `${label}.csv`);
  writeFileSync(matches, ["image_a,point_a,image_b,point_b,weight", ...rows, ""].join("\n"));
  matchlift("solve", matches, "-o", join(scratch, label), ...flags);
  return join(scratch, label);
}

/** The matches of point k to point k, for each two of the images. */
export function agreeing(images, points) {
  const numbers = [...Array(points).keys()];
  return images.flatMap((a, k) =>
    images.slice(k + 1).flatMap((b) => numbers.map((point) => `${a},${point},${b},${point},1`)),
  );
}

/** Images a to e agree but for one match of a with b, which goes astray. Images y and z are a group apart. */
export const planted = once(() => {
  const rows = [...agreeing([..."abcde"], 4), ...agreeing([..."yz"], 2)];
  return solve("planted", [...rows.filter((row) => row !== "a,0,b,0,1" && row !== "a,1,b,1,1"), "a,0,b,1,1"]);
});

/** The demo as if it had GPS, one doubtful camera, one image with none, and many warnings. */
export const troubled = once(() => {
  const folder = join(scratch, "troubled");
  cpSync(demo(), folder, { recursive: true });
  const cameras = readCsv(folder, "cameras.csv").filter((camera) => camera.image !== "view013.jpg");
  Object.assign(cameras[5], { doubtful: 1, uncertainty: 7 });
  writeFileSync(
    join(folder, "cameras.csv"),
    [Object.keys(cameras[0]), ...cameras.map(Object.values), ""].join("\n"),
  );
  const summary = JSON.parse(readFileSync(join(folder, "summary.json"), "utf8"));
  summary.world.frame = "east-north-up";
  summary.skipped = ["notes one.jpg", "broken.jpg", "cut.jpg"].map((name) => ({
    name,
    cause: "it is damaged",
  }));
  summary.warnings = [
    ...summary.skipped.map(({ name, cause }) => `${name} is left out: ${cause}`),
    "view013.jpg could not be registered",
    "the cameras of view005.jpg are doubtful",
  ];
  writeFileSync(join(folder, "summary.json"), JSON.stringify(summary));
  matchlift("report", folder);
  return folder;
});

export const SAMPLED_TRACKS = 76_000;

/**
 * Too many points for the page, which lists the even tracks. Track k has a 3-D point, and point k of each of the
 * images a to d. The 26 removed matches of a with b join odd tracks, but for the second.
 */
export const sampled = once(() => {
  const numbers = [...Array(SAMPLED_TRACKS).keys()];
  const rows = numbers.flatMap((k) =>
    ["a,b", "b,c", "c,d"].map((pair) => `${pair[0]},${k},${pair[2]},${k},1`),
  );
  const folder = solve("sampled", rows, "--method", "union-find");
  const wrong = numbers.slice(0, 26).map((k) => (k === 1 ? "a,4,b,7\n" : `a,${4 * k + 1},b,${4 * k + 3}\n`));
  appendFileSync(join(folder, "matches.csv"), wrong.join(""));
  const cameras = readCsv(demo(), "cameras.csv")
    .slice(0, 4)
    .map((camera, k) => ({ ...camera, image: "abcd"[k] }));
  writeFileSync(
    join(folder, "cameras.csv"),
    [Object.keys(cameras[0]), ...cameras.map(Object.values), ""].join("\n"),
  );
  const points = numbers.map((k) => `${k},0,${(k % 300) / 300},${k / SAMPLED_TRACKS},0,0.1\n`);
  writeFileSync(join(folder, "points3d.csv"), `track,group,x,y,z,error\n${points.join("")}`);
  matchlift("report", folder);
  return folder;
});

/** The counts worked out from matches.csv and tracks.csv alone, for one pair or for all. */
export function countsInFiles(folder, pair) {
  const tracks = new Map();
  for (const { track, image, point } of readCsv(folder, "tracks.csv"))
    tracks.set(track, (tracks.get(track) ?? new Map()).set(image, point));
  const trackOf = new Map(
    [...tracks].flatMap(([track, points]) => [...points].map((point) => [`${point}`, track])),
  );
  const input = readCsv(folder, "matches.csv").filter(
    (row) => !pair || (row.image_a === pair[0] && row.image_b === pair[1]),
  );
  const kept = input.filter((row) => {
    const track = trackOf.get(`${row.image_a},${row.point_a}`);
    return track !== undefined && track === trackOf.get(`${row.image_b},${row.point_b}`);
  }).length;
  let implied = 0;
  for (const points of tracks.values())
    implied += pair
      ? Number(pair.every((image) => points.has(image)))
      : (points.size * (points.size - 1)) / 2;
  return { kept, removed: input.length - kept, added: implied - kept, tracks: tracks.size };
}
