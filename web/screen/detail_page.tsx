import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { api, capitalised } from "../shared/api";
import { ChannelPlots } from "./channel_plots";
import { FormFields } from "./form";
import { useRepeated } from "./hooks";
import { type Live, slotPath } from "./live";
import type { PageProps } from "./pages";
import { ScanBar } from "./scan_bar";
import { StepTable } from "./step_table";
import { Tile } from "./tile";
import type { JobEvent, Slot } from "./types";
import "./detail_page.css";

const MOST_EVENTS = 3000;

interface JobSoFar {
  slot: Slot;
  job: string;
  last: number;
  incomplete: boolean;
  events: JobEvent[];
}

/** The slot's results and logs. It asks only when the slot has changed, and only for what is new. */
function useJob(slot: Slot): JobSoFar | undefined {
  const [known, setKnown] = useState<JobSoFar>();
  useRepeated(slot.key, 200, async () => {
    if (known?.slot.revision === slot.revision) return;
    const news = await api.get<JobSoFar>(slotPath(slot.key), { after: known?.last ?? 0 });
    if (known && known.job !== news.job) return setKnown(await api.get<JobSoFar>(slotPath(slot.key)));
    const events = [...(known?.events ?? []), ...news.events];
    const incomplete = news.incomplete || known?.incomplete === true || events.length > MOST_EVENTS;
    setKnown({ ...news, incomplete, events: events.slice(-MOST_EVENTS) });
  });
  // The last unit's results must not stand under the next one's serial.
  return known?.slot.started_s === slot.started_s ? known : undefined;
}

function Log({ lines }: { lines: JobEvent[] }) {
  const box = useRef<HTMLDivElement>(null);
  const scroller = box.current;
  const wasAtEnd = !scroller || scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 8;
  useLayoutEffect(() => {
    if (wasAtEnd) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [lines.at(-1)]);
  return (
    <div class="log" ref={box} role="log">
      {lines.length === 0 && <p class="muted">Nothing has been logged.</p>}
      {lines.map((line) => (
        <p key={line.seq} class={line.severity}>
          <span class="muted">{line.step ?? line.source} </span>
          {line.severity !== "info" && `${line.severity}: `}
          {line.text}
        </p>
      ))}
    </div>
  );
}

function Detail({ slot, live, covered }: { slot: Slot; live: Live; covered: boolean }) {
  const job = useJob(slot);
  const record = useMemo(() => {
    const events = job?.events ?? [];
    const results = events.filter((event) => event.kind !== "log");
    return {
      steps: <StepTable results={results} progress={job?.slot.progress} />,
      log: <Log lines={events.filter((event) => event.kind === "log")} />,
    };
  }, [job]);
  const display = slot.progress?.display;
  return (
    <div class="detail-page">
      <a href="#/">← All slots</a>
      <ScanBar live={live} covered={covered} only={slot} />
      <div class="column">
        <Tile slot={slot} live={live} />
        <section class="card log-card">
          <h2>Log</h2>
          {record.log}
        </section>
      </div>
      <div class="column">
        {display?.components && (
          <section class="card">
            <h2>{display.title}</h2>
            <FormFields components={display.components} />
          </section>
        )}
        <div class="channels">
          <ChannelPlots live={live} />
        </div>
        <section class="card">
          <h2>Steps</h2>
          {slot.reason && (
            <p class="whole-reason problem">{slot.reason.split("\n").map(capitalised).join("\n")}</p>
          )}
          {job?.incomplete && (
            <p class="muted">The earliest entries are left out here. The job's report has all.</p>
          )}
          {record.steps}
        </section>
      </div>
    </div>
  );
}

export function DetailPage({ live, rest, covered }: PageProps) {
  const slot = live.byKey.get(rest[0] ?? "");
  // Jobs and revisions count from the start again when the service restarts.
  return slot ? (
    <Detail key={`${live.line.instance} ${slot.key}`} slot={slot} live={live} covered={covered} />
  ) : (
    <p class="empty">The plan has no such slot.</p>
  );
}
