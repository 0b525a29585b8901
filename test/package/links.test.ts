import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/package-files.js";

const read = (path) => readFileSync(packageFile(path), "utf8");
const proseOf = (path) => read(path).replace(/^```.*?^```/gms, "");
const SHIPPED = ["README.md", "LICENSE", ...JSON.parse(read("package.json")).files];
const PAGES = readdirSync(packageFile("docs")).flatMap((name) => (name.endsWith(".md") ? [`docs/${name}`] : []));

const anchorsOf = (path) =>
  Array.from(proseOf(path).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

function leadsSomewhere(page, link) {
  const [file, anchor] = link.split("#");
  const path = file ? join(dirname(page), file) : page;
  const isShipped = SHIPPED.some((entry) => `${path}/`.startsWith(`${entry}/`));
  return isShipped && existsSync(packageFile(path)) && (!anchor || anchorsOf(path).includes(anchor));
}

test.each(["README.md", "SECURITY.md", ...PAGES])("the links of %s lead somewhere in the installed package", (page) => {
  const links = Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)]+)\)/g), ([, link]) => link);
  expect(links.filter((link) => !leadsSomewhere(page, link))).toEqual([]);
});

test("the README leads to every page", () => {
  expect(PAGES.filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});
