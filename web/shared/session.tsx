import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { api, messageOf, SIGNED_OUT } from "./api";

const ROLES = ["visitor", "operator", "engineer"] as const;
export type Role = (typeof ROLES)[number];

interface SessionFacts {
  role: Role;
  /** False if the service has no tokens, which makes everybody an engineer. */
  tokens: boolean;
}

export interface Session extends SessionFacts {
  /** An empty token signs out. */
  signIn(token: string): Promise<void>;
}

export const may = (session: Session, needs: Role) => ROLES.indexOf(session.role) >= ROLES.indexOf(needs);

export function SignIn({ session, needs }: { session: Session; needs: Role }) {
  const [problem, setProblem] = useState("");
  const box = useRef<HTMLInputElement>(null);
  // A browser heeds `autofocus` only once after loading, and this form also comes up later.
  useLayoutEffect(() => {
    const catchTyping = (event: KeyboardEvent) => {
      if (event.target === document.body && event.key.length === 1) box.current?.focus();
    };
    box.current?.focus();
    document.addEventListener("keydown", catchTyping);
    return () => document.removeEventListener("keydown", catchTyping);
  }, []);
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    session.signIn(String(new FormData(form).get("token")).trim()).then(
      () => setProblem(needs === "engineer" ? "That is not the engineer's token" : ""),
      (failure) => setProblem(messageOf(failure)),
    );
    form.reset();
    box.current?.focus();
  };
  return (
    <form class="sign-in card" onSubmit={submit}>
      <h1>Sign in to Troupe</h1>
      <label>
        {needs === "engineer" ? "The engineer's token" : "The operator's or the engineer's token"}
        <input ref={box} name="token" type="password" required autocomplete="current-password" />
      </label>
      {problem && (
        <p class="problem" role="alert">
          {problem}
        </p>
      )}
      <button type="submit" class="primary">
        Sign in
      </button>
    </form>
  );
}

// A browser's tabs share the cookie, but a stream that is open carries on without it.
const otherTabs = new BroadcastChannel("troupe-session");

/** Shows its child once the browser has a token for that role, and asks for one until then. */
export function SessionGate(props: { needs: Role; children: (session: Session) => ComponentChildren }) {
  const [facts, setFacts] = useState<SessionFacts | "unreachable">();
  useEffect(() => {
    let retry: number | undefined;
    const ask = () =>
      api.get<SessionFacts>("/api/session").then(setFacts, () => {
        setFacts((known) => known ?? "unreachable");
        retry = setTimeout(ask, 1000);
      });
    ask();
    window.addEventListener(SIGNED_OUT, ask);
    otherTabs.addEventListener("message", ask);
    return () => {
      clearTimeout(retry);
      window.removeEventListener(SIGNED_OUT, ask);
      otherTabs.removeEventListener("message", ask);
    };
  }, []);
  if (!facts) return null;
  if (facts === "unreachable")
    return <p class="banner error">The service cannot be reached. Trying again…</p>;
  const session: Session = {
    ...facts,
    async signIn(token) {
      setFacts(await api.post<SessionFacts>("/api/session", { token }));
      otherTabs.postMessage("changed");
    },
  };
  if (!may(session, props.needs)) return <SignIn session={session} needs={props.needs} />;
  return <>{props.children(session)}</>;
}
