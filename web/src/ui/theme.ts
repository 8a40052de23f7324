import { computed, signal } from "@preact/signals";
import { recall, remember } from "./storage";

const KEY = "theme";
export const THEME_CHOICES = ["system", "light", "dark"] as const;
type ThemeChoice = (typeof THEME_CHOICES)[number];

const recalled = () => THEME_CHOICES.find((choice) => choice === recall(KEY)) ?? "system";
const darkQuery = matchMedia("(prefers-color-scheme: dark)");
const systemIsDark = signal(darkQuery.matches);
darkQuery.addEventListener("change", ({ matches }) => (systemIsDark.value = matches));

export const themeChoice = signal<ThemeChoice>(recalled());
addEventListener("storage", ({ key }) => key === KEY && (themeChoice.value = recalled()));

/** A canvas does not follow CSS, so whatever draws on one watches this. */
export const theme = computed(() => {
  if (themeChoice.value !== "system") return themeChoice.value;
  return systemIsDark.value ? "dark" : "light";
});

export function chooseTheme(choice: ThemeChoice): void {
  remember(KEY, choice);
  themeChoice.value = choice;
}

const variables = new Map<string, string>();
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
  variables.clear();
});

/** Cached, since asking for a style in mid-frame makes the browser work out all styles. */
export function cssVariable(name: string): string {
  const value = variables.get(name) || getComputedStyle(document.documentElement).getPropertyValue(name);
  variables.set(name, value);
  return value;
}
