import type { ScopeMessage, ScopeState, Shot } from "../api/types";
import { decodeFrame, type Frame } from "../live/frame";

const REOPEN_MS = 1000;

interface Listener {
  /** Null while no trigger is set, and edges go unseen. */
  onState(state: ScopeState | null): void;
  onShot(shot: Shot, frame: Frame): void;
}

/** Keeps a trigger set until the function that it returns is called, or a single shot has come. */
export function watchTrigger(url: string, isSingle: boolean, listener: Listener): () => void {
  const ended = new AbortController();
  let socket: WebSocket;
  let reopening: ReturnType<typeof setTimeout> | undefined;

  function end() {
    ended.abort();
    clearTimeout(reopening);
    // Closing a socket that is not open yet is logged as an error.
    if (socket.readyState === WebSocket.CONNECTING) socket.addEventListener("open", () => socket.close());
    else socket.close();
  }

  function open() {
    let announced: Shot | null = null;

    function receive({ data }: MessageEvent<string | ArrayBuffer>) {
      if (typeof data === "string") {
        const message = JSON.parse(data) as ScopeMessage;
        if (message.type === "state") listener.onState(message);
        else announced = message;
        return;
      }
      const [shot, frame] = [announced, decodeFrame(data)];
      announced = null;
      if (!shot || !frame) return;
      if (isSingle) end();
      listener.onShot(shot, frame);
    }

    function reopen() {
      listener.onState(null);
      reopening = setTimeout(open, REOPEN_MS);
    }

    socket = new WebSocket(url);
    socket.binaryType = "arraybuffer";
    socket.addEventListener("message", receive, { signal: ended.signal });
    socket.addEventListener("close", reopen, { signal: ended.signal });
  }

  open();
  return end;
}
