// One process runs every case, so that they share the browser and the demo's result.
import { after } from "node:test";
import { closeBrowser } from "./support.js";

import "./cases/overview.js";
import "./cases/image.js";
import "./cases/pair.js";
import "./cases/marks.js";
import "./cases/tracks.js";
import "./cases/dense.js";
import "./cases/cameras.js";
import "./cases/labels.js";
import "./cases/sampled.js";
import "./cases/page.js";
import "./cases/firefox.js";

after(closeBrowser);
