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
render(<App />, document.getElementById("app")!);
