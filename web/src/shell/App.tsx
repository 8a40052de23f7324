import { useSignalEffect } from "@preact/signals";
import type { ComponentChildren } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { Login } from "../access/Login";
import { session } from "../access/session";
import { feed } from "../live/feed";
import { stopper } from "../live/stop";
import { address } from "../ui/navigation";
import { Notice } from "../ui/Notice";
import { pageTitle } from "../ui/use-title";
import { Alerts } from "./Alerts";
import { Header } from "./Header";
import { Page } from "./Page";
import "./shell.css";

/** A defect in a page must not take the stop button with it. */
function Contained({ children }: { children: ComponentChildren }) {
  const [error] = useErrorBoundary((thrown) => console.error(thrown));
  return error ? <Notice>This page could not be shown: {String(error)}. Stop still works.</Notice> : children;
}

/** What a tab in the background should still say. */
function alarm(): string | null {
  if (stopper.unconfirmed) return "STOP NOT CONFIRMED";
  if (session.loggedOut.value) return "NOT LOGGED IN";
  if (feed.connection.value === "lost") return "CONNECTION LOST";
  if (feed.bench.value?.run?.question) return "QUESTION";
  return feed.bench.value?.state === "faulted" ? "FAULT" : null;
}

export function App() {
  useSignalEffect(() => {
    document.title = [alarm(), pageTitle.value, "Prony"].filter(Boolean).join(" · ");
  });
  const path = address.value.pathname;
  const [loggedOut, user] = [session.loggedOut.value, session.lastUser.value];
  const hasPage = user !== null || (session.asked.value && !loggedOut);
  return (
    <>
      <Header />
      <Alerts />
      {loggedOut && (
        <main>
          <Login />
        </main>
      )}
      {hasPage && (
        <main key={`${user?.name} ${path}`} hidden={loggedOut}>
          <Contained>
            <Page path={path} />
          </Contained>
        </main>
      )}
    </>
  );
}
