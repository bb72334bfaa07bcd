import "../shared/base.css";
import "./screen.css";
import { render } from "preact";
import { useEffect } from "preact/hooks";
import { may, type Session, SessionGate, SignIn } from "../shared/session";
import { Banners } from "./banners";
import { useRoute } from "./hooks";
import { type Live, slotName, useLive } from "./live";
import { NotStartedWarnings } from "./not_started";
import { HOME, PAGES, type Page } from "./pages";
import { usePromptQueue } from "./prompt_queue";
import { PromptScreen } from "./prompt_screen";
import { Toast } from "./toast";
import { SYMBOLS } from "./wording";

function TopBar({ live, session, page }: { live: Live; session: Session; page: Page }) {
  const { plan, plan_version, station, verdicts } = live.line;
  const passed = verdicts.PASS ?? 0;
  const others = Object.values(verdicts).reduce((sum, count) => sum + count, 0) - passed;
  return (
    <header class="top-bar">
      <h1>
        {plan} <small>{[plan_version, station].filter(Boolean).join(" · ")}</small>
      </h1>
      <span class="tally" title="Since the service started">
        {SYMBOLS.PASS} {passed} passed &ensp;{SYMBOLS.FAIL} {others} not passed
      </span>
      <nav>
        {PAGES.filter((one) => one.tab).map((one) => (
          <a key={one.path} href={`#/${one.path}`} aria-current={one === page ? "page" : undefined}>
            {one.tab}
          </a>
        ))}
        {may(session, "engineer") && <a href="/editor">Editor</a>}
      </nav>
      {session.tokens && (
        <button type="button" onClick={() => session.signIn("")} title={`Signed in as the ${session.role}`}>
          Sign out
        </button>
      )}
    </header>
  );
}

function Screen({ live, session }: { live: Live; session: Session }) {
  const [path, ...rest] = useRoute();
  const page = PAGES.find((one) => one.path === path) ?? HOME;
  const queue = usePromptQueue(live, page.needs === "operator");
  const oldest = live.prompts[0];
  const covered = queue.shown !== undefined;
  useEffect(() => {
    document.title = `${live.connected ? "" : "Connection lost · "}${live.line.plan} · Troupe`;
  }, [live.connected, live.line.plan]);
  return (
    <>
      <Banners live={live} />
      <NotStartedWarnings live={live} hasTokens={session.tokens} />
      <div class={`stage ${live.connected ? "" : "stale"}`}>
        <div class="page" inert={covered}>
          <TopBar live={live} session={session} page={page} />
          {oldest && !covered && (
            <div class="banner">
              <span>
                {slotName(live, oldest.slot)} is asking: {oldest.title}
                {live.prompt_count > 1 && ` (and ${live.prompt_count - 1} more)`}
              </span>
              <button type="button" class="primary" onClick={queue.callUp}>
                Answer
              </button>
            </div>
          )}
          <main>
            {may(session, page.needs) ? (
              <page.View live={live} rest={rest} covered={covered} />
            ) : (
              <SignIn session={session} needs={page.needs} />
            )}
          </main>
        </div>
        {queue.shown && (
          <PromptScreen
            key={queue.shown.id}
            prompt={queue.shown}
            live={live}
            onLater={queue.putOff}
            onAllLater={queue.putOffAll}
          />
        )}
      </div>
      <Toast />
    </>
  );
}

function Connected({ session }: { session: Session }) {
  const live = useLive();
  return live ? <Screen live={live} session={session} /> : <p class="empty">Connecting to the service…</p>;
}

/** The second half of a double click lands on whatever the first brought up, such as the next slot's prompt. */
function ignoreSecondClick(event: MouseEvent) {
  if (event.detail > 1 && event.target instanceof Element && event.target.closest("button"))
    event.stopPropagation();
}

window.addEventListener("click", ignoreSecondClick, { capture: true });
render(
  <SessionGate needs="operator">{(session) => <Connected session={session} />}</SessionGate>,
  document.body,
);
