// One file to the runner, so that all of these share one browser.
import "./story.js";
import "./views.js";
import "./commits.js";
