// Turns the manual's Markdown into HTML, and finds its broken links.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import Slugger from "github-slugger";
import { Marked, Renderer } from "marked";

/** It lists every other page, and so gives the list at the side. */
export const INDEX = "README.md";
const ROOT = "/docs/";
const ESCAPES = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

export const escapeHtml = (text) => text.replace(/[&<>"]/g, (character) => ESCAPES[character]);
export const htmlName = (file) => (file === INDEX ? "index.html" : file.replace(/\.md$/, ".html"));
export const addressOf = (file) => ROOT + htmlName(file);

const plainText = (tokens) => tokens.map((one) => (one.tokens ? plainText(one.tokens) : one.text)).join("");
const isOnTheWeb = (href) => /^([a-z]+:|\/\/)/i.test(href);
const isInRepository = (file) => file.startsWith("../");

/** The file that a link on the page `from` means, relative to the manual's folder. */
function targetOf(href, from) {
  const [path, anchor] = decodeURI(href).split("#");
  return { file: path ? posix.join(posix.dirname(from), path) : from, anchor };
}

function renderPage(file, markdown) {
  const page = { file, headings: [], links: [], pictures: [] };
  const slugger = new Slugger();
  const renderer = {
    heading({ tokens, depth }) {
      const text = plainText(tokens);
      const anchor = slugger.slug(text);
      page.headings.push({ depth, text, anchor });
      return `<h${depth} id="${anchor}"><a href="#${anchor}">${this.parser.parseInline(tokens)}</a></h${depth}>\n`;
    },
    link({ href, tokens }) {
      const words = this.parser.parseInline(tokens);
      if (isOnTheWeb(href)) return `<a href="${escapeHtml(href)}" rel="noreferrer">${words}</a>`;
      const target = targetOf(href, file);
      page.links.push({ href, ...target });
      if (isInRepository(target.file)) return sourceReference(words, target.file);
      const address = addressOf(target.file) + (target.anchor ? `#${target.anchor}` : "");
      return `<a href="${escapeHtml(address)}">${words}</a>`;
    },
    image({ href, text }) {
      const picture = targetOf(href, file).file;
      page.pictures.push({ href, file: picture });
      return `<img src="${escapeHtml(ROOT + picture)}" alt="${escapeHtml(text)}" />`;
    },
    // These two may be wider than the page. The keyboard can scroll only what takes the focus.
    table(token) {
      return `<div class="wide" tabindex="0">${Renderer.prototype.table.call(this, token)}</div>\n`;
    },
    code({ text }) {
      return `<pre class="wide" tabindex="0"><code>${escapeHtml(text)}</code></pre>\n`;
    },
  };
  page.html = new Marked({ renderer }).parse(markdown);
  return page;
}

/** The program serves only the manual, so a link to the rest of the repository says where that is. */
function sourceReference(words, file) {
  const path = `<code>${escapeHtml(file.slice("../".length))}</code>`;
  return words === path ? `${path} (in Prony's source)` : `${words} (${path} in Prony's source)`;
}

/** Each `##` heading of the index, with the pages that the first column of its table links to. */
function contentsOf(markdown) {
  const groups = [];
  for (const token of new Marked().lexer(markdown)) {
    if (token.type === "heading" && token.depth === 2) groups.push({ title: token.text, entries: [] });
    if (token.type !== "table") continue;
    for (const [cell] of token.rows) {
      for (const link of cell.tokens.filter(({ type }) => type === "link")) {
        groups.at(-1)?.entries.push({ label: plainText(link.tokens), file: targetOf(link.href, INDEX).file });
      }
    }
  }
  return groups.filter(({ entries }) => entries.length > 0);
}

export function readManual(folder) {
  const names = readdirSync(folder, { recursive: true }).map((name) => name.replaceAll("\\", "/"));
  const read = (file) => readFileSync(join(folder, file), "utf8");
  const pages = new Map();
  for (const file of names.filter((name) => name.endsWith(".md"))) {
    pages.set(file, renderPage(file, read(file)));
  }
  return { folder, names, pages, contents: contentsOf(read(INDEX)) };
}

function linkProblem({ folder, pages }, { file, anchor }) {
  if (isInRepository(file)) {
    // The server's build script copies only `web` and `docs`, and there nothing else can be checked.
    const isCheckout = existsSync(join(folder, "../Cargo.toml"));
    return isCheckout && !existsSync(join(folder, file)) ? "the repository has no such file" : null;
  }
  const page = pages.get(file);
  if (!page) return "there is no such page";
  if (anchor && !page.headings.some((heading) => heading.anchor === anchor)) {
    return "that page has no such heading";
  }
  return null;
}

export function problemsOf(manual) {
  const problems = [];
  const listed = manual.contents.flatMap(({ entries }) => entries.map(({ file }) => file));
  for (const { file, headings, links, pictures } of manual.pages.values()) {
    if (headings[0]?.depth !== 1) problems.push(`${file}: its first heading must be its title, with one #`);
    if (file !== INDEX && !listed.includes(file)) problems.push(`${file}: add it to a table of ${INDEX}`);
    for (const link of links) {
      const problem = linkProblem(manual, link);
      if (problem) problems.push(`${file}: ${link.href}: ${problem}`);
    }
    for (const picture of pictures) {
      if (!manual.names.includes(picture.file)) {
        problems.push(`${file}: ${picture.href}: the manual's folder has no such picture`);
      }
    }
  }
  return problems;
}
