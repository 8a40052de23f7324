// The script of the manual's pages, which help/build.js makes. The application does not load it.
import "../ui/theme.css";
import "../shell/shell.css";
import "./help.css";
import { render } from "preact";
import { stopper } from "../live/stop";
import { StopNotConfirmed } from "../shell/Banner";
import { StopButton } from "../shell/StopButton";
import { ThemeSwitch } from "../shell/ThemeSwitch";

/** The manual may hide the tab of a bench that is running, so it has Stop too. */
function Head() {
  return (
    <>
      <header class="help-bar">
        <StopButton />
        <span class="brand">
          <img src="/favicon.svg" alt="" width={22} height={22} />
          Prony help
        </span>
        <a href="/">Go to the bench</a>
        <ThemeSwitch />
      </header>
      {stopper.unconfirmed && <StopNotConfirmed />}
    </>
  );
}

render(<Head />, document.getElementById("help-head")!);

const contents = document.querySelector("nav")!;
const current = contents.querySelector<HTMLElement>("[aria-current]")!;
contents.scrollTop = current.offsetTop - contents.clientHeight / 2;
