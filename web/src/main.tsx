import "./ui/theme.css";
import "./ui/ui.css";
import { render } from "preact";
import { session } from "./access/session";
import { api } from "./api/client";
import { chosenAmong } from "./bench/chosen";
import { feed } from "./live/feed";
import { keepConnected } from "./live/socket";
import { App } from "./shell/App";

// Asked anew for each connection: the server may come back with another bench.
async function liveUrl(): Promise<string> {
  await session.admitted();
  const bench = chosenAmong(await api.benches());
  if (!bench) throw new Error("The server has no bench.");
  return api.liveUrl(bench.name);
}

keepConnected(liveUrl, feed);

// A page waits for the session. With that known, its requests leave before the first frame is laid out.
// The Stop button waits for it only this long, and Escape does not wait.
const SESSION_WAIT_MS = 50;
void new Promise<void>((resolve) => {
  session.asked.subscribe((wasAsked) => wasAsked && resolve());
  setTimeout(resolve, SESSION_WAIT_MS);
}).then(() => render(<App />, document.getElementById("app")!));
