import { render } from "preact";
import "../shared/base.css";
import { SessionGate } from "../shared/session";
import { Editor } from "./editor";
import { settleTyping } from "./shortcuts";
import { Workspace } from "./workspace";
import "./styles/page.css";
import "./styles/outline.css";
import "./styles/forms.css";
import "./styles/simulation.css";

// It outlives the page's components, so that having to sign in again loses no work.
const workspace = new Workspace();

addEventListener("beforeunload", (event) => {
  settleTyping();
  if (workspace.draft.unsaved) event.preventDefault();
});

render(
  <SessionGate needs="operator">
    {(session) => <Editor workspace={workspace} session={session} />}
  </SessionGate>,
  document.body,
);
