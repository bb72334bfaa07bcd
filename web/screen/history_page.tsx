import { useState } from "preact/hooks";
import { useFetched } from "./hooks";
import { slotName } from "./live";
import type { PageProps } from "./pages";
import { Badge } from "./tile";
import type { Outcome } from "./types";

const MOST_JOBS = 200;

interface JobHeading {
  id: number;
  serial: string;
  slot: string;
  outcome: Outcome | null;
  started_at: string;
  simulated: boolean;
}

const linkTo = (serial: string, job = "") => `#/history/${encodeURIComponent(serial)}/${job}`;

function Attachments({ job }: { job: number }) {
  const { data } = useFetched<{ steps: { attachments?: { name: string }[] }[] }>(`/api/jobs/${job}`, {});
  return (
    <>
      {data?.steps
        .flatMap((step) => step.attachments ?? [])
        .map((one, index) => (
          <a key={`${job}/${index}`} href={`/api/jobs/${job}/attachments/${index + 1}`}>
            {one.name}
          </a>
        ))}
    </>
  );
}

export function HistoryPage({ live, rest }: PageProps) {
  const [serial = "", wanted] = rest;
  const [searches, setSearches] = useState(0);
  const { data, problem } = useFetched<{ jobs: JobHeading[] }>(
    "/api/jobs",
    { serial, last: MOST_JOBS },
    searches,
  );
  const jobs = data?.jobs.toReversed();
  const shown = jobs?.find((job) => job.outcome && (!wanted || String(job.id) === wanted));
  const search = (event: SubmitEvent) => {
    event.preventDefault();
    const box = (event.currentTarget as HTMLFormElement).querySelector("input");
    location.hash = linkTo(box?.value.trim() ?? "");
    box?.select();
    setSearches(searches + 1);
  };
  return (
    <div class="history-page">
      <section class="card">
        <form class="toolbar" onSubmit={search}>
          <input type="search" aria-label="Serial number" placeholder="Serial number" defaultValue={serial} />
          <button type="submit" class="primary">
            Search
          </button>
        </form>
        {problem && <p class="problem">{problem}</p>}
        {jobs?.length === 0 && (
          <p class="empty">{serial ? `${serial} has no record.` : "Nothing has been tested yet."}</p>
        )}
        <div class="job-list">
          {jobs?.map((job) => (
            <a key={job.id} href={linkTo(serial, String(job.id))} aria-current={job === shown}>
              <b>{job.serial}</b>
              <Badge outcome={job.outcome} />
              <small class="muted">
                {new Date(job.started_at).toLocaleString("sv")} · {slotName(live, job.slot)}
                {job.simulated && " · simulated"}
              </small>
            </a>
          ))}
          {jobs?.length === MOST_JOBS && <p class="empty">These are the newest {MOST_JOBS}.</p>}
        </div>
      </section>
      <section class="card report">
        {shown ? (
          <>
            <div class="toolbar">
              <h2>Report of job {shown.id}</h2>
              <Attachments key={shown.id} job={shown.id} />
              <a href={`/api/jobs/${shown.id}/report`} target="_blank" rel="noreferrer">
                Open to print
              </a>
            </div>
            <iframe key={shown.id} title="Report" src={`/api/jobs/${shown.id}/report`} />
          </>
        ) : (
          <p class="empty">Choose a finished job to see its report.</p>
        )}
      </section>
    </div>
  );
}
