// Adds the manual to dist/. Its script and styles are a build of their own, so the application's stay as they are.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "vite";
import { addressOf, escapeHtml, htmlName, INDEX, problemsOf, readManual } from "./render.js";

const WEB = fileURLToPath(new URL("..", import.meta.url));
const OUTPUT = join(WEB, "dist/docs");

async function buildAssets() {
  const { output } = await build({
    root: WEB,
    publicDir: false,
    logLevel: "warn",
    build: { emptyOutDir: false, rolldownOptions: { input: { help: join(WEB, "src/help/main.tsx") } } },
  });
  const named = (ending) => output.find(({ fileName }) => fileName.endsWith(ending)).fileName;
  return { script: named(".js"), styles: named(".css") };
}

/** The page that is open has its sections listed too. */
function entryHtml({ label, file }, page) {
  if (file !== page.file) return `<li><a href="${addressOf(file)}">${escapeHtml(label)}</a></li>`;
  const sections = page.headings
    .filter(({ depth }) => depth === 2)
    .map(({ text, anchor }) => `<li><a href="#${anchor}">${escapeHtml(text)}</a></li>`);
  const list = sections.length > 0 ? `<ul>${sections.join("")}</ul>` : "";
  return `<li><a href="${addressOf(file)}" aria-current="page">${escapeHtml(label)}</a>${list}</li>`;
}

function contentsHtml(contents, page) {
  const groups = contents.map(({ title, entries }) => {
    return `<h2>${escapeHtml(title)}</h2><ul>${entries.map((entry) => entryHtml(entry, page)).join("")}</ul>`;
  });
  return groups.join("\n");
}

function pageHtml(page, contents, { script, styles }) {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8" />
<meta name="viewport" content="width=device-width, initial-scale=1" />
<meta name="color-scheme" content="light dark" />
<link rel="icon" href="/favicon.svg" />
<title>${escapeHtml(page.headings[0].text)} · Prony help</title>
<link rel="stylesheet" href="/${styles}" />
<script type="module" blocking="render" src="/${script}"></script>
</head>
<body class="help">
<div id="help-head"></div>
<div class="help-page">
<main>
${page.html}</main>
<nav aria-label="Contents">
<a href="${addressOf(INDEX)}"${page.file === INDEX ? ' aria-current="page"' : ""}>Contents and glossary</a>
${contentsHtml(contents, page)}
</nav>
</div>
</body>
</html>
`;
}

const manual = readManual(join(WEB, "../docs"));
const problems = problemsOf(manual);
if (problems.length > 0) {
  console.error(`The manual in docs/ has mistakes:\n${problems.join("\n")}`);
  process.exit(1);
}
const assets = await buildAssets();
for (const page of manual.pages.values()) {
  const path = join(OUTPUT, htmlName(page.file));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, pageHtml(page, manual.contents, assets));
  for (const { file } of page.pictures) cpSync(join(manual.folder, file), join(OUTPUT, file));
}
console.log(`dist/docs: ${manual.pages.size} pages`);
