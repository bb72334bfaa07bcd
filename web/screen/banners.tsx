import { capitalised } from "../shared/api";
import type { Live } from "./live";
import { order } from "./toast";
import { valueText } from "./wording";

/** What is wrong with the line as a whole. These stay in sight above a prompt too. */
export function Banners({ live }: { live: Live }) {
  const { line } = live;
  if (!live.connected) {
    return (
      <p class="banner error lost" role="alert">
        Connection lost. What you see is out of date. Reconnecting…
      </p>
    );
  }
  return (
    <div class="banners" role="status">
      {line.stopping && <p class="banner error">The service is stopping. Running units are being aborted.</p>}
      {line.alarms.map((alarm) => (
        <p key={alarm.alarm_id} class={`banner ${alarm.action === "warn" ? "" : "error"}`}>
          Alarm {alarm.alarm_id}: {alarm.channel}{" "}
          {alarm.value === null ? "went silent" : `read ${valueText(alarm.value)}`}.
          {alarm.action !== "warn" && " Nothing starts until it has cleared."}
        </p>
      ))}
      {line.owed.map(({ channel, value, error }) => (
        <p key={channel} class="banner error">
          {channel} has not taken its safe value {valueText(value)}: {error}. No unit that uses it starts
          until it has.
        </p>
      ))}
      {line.lost_nodes?.map((loss) => (
        <p key={loss.node} class="banner error">
          {capitalised(loss.reason)}
        </p>
      ))}
      {line.faults.length > 0 && (
        <div class="banner error">
          <div>
            {line.faults.map((fault) => (
              <p key={fault}>{capitalised(fault)}</p>
            ))}
          </div>
          <button type="button" onClick={() => order("/api/faults/dismiss")}>
            Dismiss
          </button>
        </div>
      )}
      {line.plan_problems.length > 0 && (
        <details class="banner">
          <summary>The plan was changed and has errors. The last good one stays in use.</summary>
          <pre>{line.plan_problems.join("\n")}</pre>
        </details>
      )}
      {line.drain_reason && (
        <p class="banner">
          The plan was changed. It takes over once no unit is being tested, because {line.drain_reason}.
        </p>
      )}
      {line.plan_waiting && !line.drain_reason && (
        <p class="banner">The plan was changed, and has not taken over yet.</p>
      )}
    </div>
  );
}
