import { readFileSync } from "node:fs";
import {
  differenceCiede2000,
  filterDeficiencyDeuter,
  filterDeficiencyProt,
  filterDeficiencyTrit,
  wcagContrast,
} from "culori";
import { describe, expect, test } from "vitest";
import { COLOURS } from "../plot/panes";

/** Some five times what can just be told apart side by side, since lines are thin. */
const LEAST_DIFFERENCE = 10;
/** WCAG's, for graphics. */
const LEAST_CONTRAST = 3;
const CSS = readFileSync(new URL("theme.css", import.meta.url), "utf8");
const CURVES = [...Array.from({ length: COLOURS }, (_, index) => `curve-${index + 1}`), "curve-ref"];
const VISIONS = {
  normal: filterDeficiencyProt(0),
  protanopia: filterDeficiencyProt(1),
  deuteranopia: filterDeficiencyDeuter(1),
  tritanopia: filterDeficiencyTrit(1),
};

describe.each([
  ["light", ":root {"],
  ["dark", ':root[data-theme="dark"] {'],
])("the %s theme", (_, selector) => {
  const colour = (name: string) =>
    new RegExp(`--${name}: (#\\w+);`).exec(CSS.slice(CSS.indexOf(selector)))[1];

  test.each(Object.entries(VISIONS))(
    "keeps curves apart, and good from bad, with %s vision",
    (_name, see) => {
      const pairs = CURVES.flatMap((one, index) => CURVES.slice(index + 1).map((other) => [one, other]));
      const tooClose = [...pairs, ["good", "bad"]]
        .map(([one, other]) => [one, other, differenceCiede2000()(see(colour(one)), see(colour(other)))])
        .filter(([, , difference]) => !(difference >= LEAST_DIFFERENCE));
      expect(tooClose).toEqual([]);
    },
  );

  test("sets each curve off from the ground", () => {
    expect(CURVES.filter((name) => !(wcagContrast(colour(name), colour("panel")) >= LEAST_CONTRAST))).toEqual(
      [],
    );
  });
});
