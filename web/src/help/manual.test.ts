import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { htmlName, problemsOf, readManual } from "../../help/render.js";
import { topicOfPage, TOPICS } from "./topics";

const INDEX = "# Manual\n\n## Pages\n\n| Page |\n|---|\n| [One](one.md), [Two](deep/two.md) |\n";

/** The paths are those of a repository. */
function manualOf(files: Record<string, string>) {
  const repository = mkdtempSync(join(tmpdir(), "prony-manual-"));
  onTestFinished(() => rmSync(repository, { recursive: true }));
  const usual = { "docs/README.md": INDEX, "docs/one.md": "# One", "docs/deep/two.md": "# Two" };
  for (const [name, text] of Object.entries({ ...usual, ...files })) {
    mkdirSync(dirname(join(repository, name)), { recursive: true });
    writeFileSync(join(repository, name), text);
  }
  return readManual(join(repository, "docs"));
}

test("every link of the application to the manual has its page and its anchor", () => {
  const places = [];
  for (const { file, headings } of readManual(join(import.meta.dirname, "../../../docs")).pages.values()) {
    places.push(htmlName(file), ...headings.map(({ anchor }) => `${htmlName(file)}#${anchor}`));
  }
  expect(Object.values(TOPICS).filter((topic) => !places.includes(topic))).toEqual([]);
});

test("every page of the application has a section of the manual", () => {
  const routes = readFileSync(join(import.meta.dirname, "../shell/Page.tsx"), "utf8");
  const paths = ["/", ...[...routes.matchAll(/section === "(\w+)"/g)].map(([, name]) => `/${name}`)];
  expect(paths).toContain("/queue");
  expect(paths.filter((path) => topicOfPage(path) === "contents")).toEqual([]);
  expect(["/runs", "/runs/7", "/nowhere"].map(topicOfPage)).toEqual(["runs", "run", "contents"]);
});

test("headings have GitHub's anchors, and links lead to the rendered pages", () => {
  const manual = manualOf({
    "docs/one.md": "# One\n## `dut` and `load`\n## The paper's claims\n## Twice\n## Twice",
    "docs/deep/two.md": "# Two\n[a](../one.md#twice-1) [b](../README.md) ![c](../c.png) `<b>`",
    "docs/c.png": "",
  });
  expect(problemsOf(manual)).toEqual([]);
  const anchors = manual.pages.get("one.md").headings.map(({ anchor }) => anchor);
  expect(anchors).toEqual(["one", "dut-and-load", "the-papers-claims", "twice", "twice-1"]);
  expect(manual.pages.get("deep/two.md").html).toContain(
    '<a href="/docs/one.html#twice-1">a</a> <a href="/docs/index.html">b</a> ' +
      '<img src="/docs/c.png" alt="c" /> <code>&lt;b&gt;</code>',
  );
});

test("a link to another file of the repository becomes its path", () => {
  const manual = manualOf({ "docs/one.md": "# One\n[`ci`](../ci), [the licence](../LICENSE)" });
  expect(problemsOf(manual)).toEqual([]);
  expect(manual.pages.get("one.md").html).toContain(
    "<code>ci</code> (in Prony's source), the licence (<code>LICENSE</code> in Prony's source)",
  );
});

test("broken links, anchors and pictures are found, and so is a page that the index lacks", () => {
  const manual = manualOf({
    "Cargo.toml": "",
    "docs/one.md":
      "# One\n[a](no.md) [b](deep/two.md#no) [c](#no) [d](../no) ![e](https://example.com/e.png)",
    "docs/three.md": "No title",
  });
  expect(problemsOf(manual).toSorted()).toEqual([
    "one.md: #no: that page has no such heading",
    "one.md: ../no: the repository has no such file",
    "one.md: deep/two.md#no: that page has no such heading",
    "one.md: https://example.com/e.png: the manual's folder has no such picture",
    "one.md: no.md: there is no such page",
    "three.md: add it to a table of README.md",
    "three.md: its first heading must be its title, with one #",
  ]);
});
