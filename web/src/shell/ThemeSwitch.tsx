import { chooseTheme, THEME_CHOICES, themeChoice } from "../ui/theme";

const ICONS = {
  system:
    "M8 2a6 6 0 0 0 0 12zM8 1a7 7 0 0 1 0 14A7 7 0 0 1 8 1v1.2a5.8 5.8 0 0 0 0 11.6A5.8 5.8 0 0 0 8 2.2z",
  light:
    "M8 4.5a3.5 3.5 0 0 1 0 7a3.5 3.5 0 0 1 0-7M7.3 0h1.4v3H7.3zM7.3 13h1.4v3H7.3zM0 7.3h3v1.4H0zM13 7.3h3v1.4h-3z" +
    "M2.8 1.8l2.2 2.2-1 1-2.2-2.2zM12 11l2.2 2.2-1 1L11 12zM13.2 1.8l1 1L12 5l-1-1zM4 11l1 1-2.2 2.2-1-1z",
  dark: "M6.5 1.2A7 7 0 1 0 14.8 9.5A6 6 0 0 1 6.5 1.2z",
};

/** Steps through the choices. A drop-down list would take Escape from Stop while it is open. */
export function ThemeSwitch() {
  const choice = themeChoice.value;
  const next = THEME_CHOICES[(THEME_CHOICES.indexOf(choice) + 1) % THEME_CHOICES.length]!;
  return (
    <button
      class="theme-switch"
      aria-label={`Theme: ${choice}`}
      title={`Theme: ${choice}. Press for ${next}.`}
      onClick={() => chooseTheme(next)}
    >
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <path d={ICONS[choice]} />
      </svg>
    </button>
  );
}
