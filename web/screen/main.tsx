import "../shared/base.css";
import "./screen.css";
import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { may, type Session, SessionGate, SignIn } from "../shared/session";
import { Banners } from "./banners";
import { useRoute } from "./hooks";
import { type Live, slotName, useLive } from "./live";
import { NotStartedWarnings } from "./not_started";
import { HOME, PAGES, type Page } from "./pages";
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
  // The prompt that the operator has put off or called up, until another comes to the front.
  const [choice, setChoice] = useState<{ id: string; shown: boolean }>();
  const prompt = live.prompts[0];
  const covered =
    prompt !== undefined && (choice?.id === prompt.id ? choice.shown : page.needs === "operator");
  useEffect(() => {
    document.title = `${live.connected ? "" : "Connection lost · "}${live.line.plan} · Troupe`;
  }, [live.connected, live.line.plan]);
  return (
    <>
      <Banners live={live} />
      <NotStartedWarnings live={live} />
      <div class={`stage ${live.connected ? "" : "stale"}`}>
        <div class="page" inert={covered}>
          <TopBar live={live} session={session} page={page} />
          {prompt && !covered && (
            <div class="banner">
              <span>
                {slotName(live, prompt.slot)} is asking: {prompt.title}
                {live.prompt_count > 1 && ` (and ${live.prompt_count - 1} more)`}
              </span>
              <button type="button" class="primary" onClick={() => setChoice({ id: prompt.id, shown: true })}>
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
        {covered && (
          <PromptScreen
            key={prompt.id}
            prompt={prompt}
            live={live}
            onLater={() => setChoice({ id: prompt.id, shown: false })}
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
