import { useMemo, useState } from "preact/hooks";
import { api, messageOf } from "../shared/api";
import { utcText } from "./figures";
import { useRepeated } from "./hooks";
import { JobReport } from "./job_report";
import { type Live, slotName } from "./live";
import type { PageProps } from "./pages";
import { Badge } from "./tile";
import type { Outcome } from "./types";

const PAGE_SIZE = 200;
const REFRESH_MS = 2000;

interface JobHeading {
  id: number;
  serial: string;
  plan: string;
  plan_version: string | null;
  slot: string;
  outcome: Outcome | null;
  started_at: string;
  simulated: boolean;
}

interface Listing {
  jobs?: JobHeading[];
  /** Where the next page starts, if there is one. */
  olderThan?: number;
  problem?: string;
}

const linkTo = (search: string, job = "") => `#/history/${encodeURIComponent(search)}/${job}`;

async function newestFirst(query: Record<string, string | number>) {
  return (await api.get<{ jobs: JobHeading[] }>("/api/jobs", query)).jobs.toReversed();
}

/** The first page starts with the jobs of exactly that serial, which newer, longer ones could crowd out. */
async function listJobs(search: string, before: number | undefined): Promise<Listing> {
  const found = await newestFirst({ search, before: before ?? "", last: PAGE_SIZE + 1 });
  const page = found.slice(0, PAGE_SIZE);
  const exact = search && !before ? await newestFirst({ serial: search, last: PAGE_SIZE }) : [];
  return {
    jobs: [...exact, ...page.filter((job) => !exact.some((one) => one.id === job.id))],
    olderThan: found.length > PAGE_SIZE ? page.at(-1)?.id : undefined,
  };
}

/** A search reads every serial, so it is repeated only while one of its jobs is running. */
function useListing(search: string, before: number | undefined, searches: number): Listing {
  const key = JSON.stringify([search, before, searches]);
  const [known, setKnown] = useState<Listing & { key?: string }>({});
  useRepeated(key, REFRESH_MS, async (isWanted) => {
    if (search && known.key === key && known.jobs?.every((job) => job.outcome)) return;
    const found = await listJobs(search, before).catch((failure) => ({ problem: messageOf(failure) }));
    if (isWanted()) setKnown({ ...found, key });
  });
  return known.key === key ? known : {};
}

function JobLink(props: { job: JobHeading; search: string; isShown: boolean; live: Live }) {
  const { job, live } = props;
  const slot = job.plan === live.line.plan ? slotName(live, job.slot) : job.slot;
  const plan = [job.plan, job.plan_version].filter(Boolean).join(" ");
  return (
    <a href={linkTo(props.search, String(job.id))} aria-current={props.isShown}>
      <b>{job.serial}</b>
      <Badge outcome={job.outcome} />
      <small class="muted">
        {utcText(job.started_at)}
        <br />
        {[plan, slot, job.simulated && "simulated"].filter(Boolean).join(" · ")}
      </small>
    </a>
  );
}

export function HistoryPage({ live, rest }: PageProps) {
  const [search = "", wanted] = rest;
  const [searches, setSearches] = useState(0);
  const visit = `${searches} ${search}`;
  const [paging, setPaging] = useState<{ visit: string; before?: number }>();
  const before = paging?.visit === visit ? paging.before : undefined;
  const setBefore = (before?: number) => setPaging({ visit, before });
  const { jobs, olderThan, problem } = useListing(search, before, searches);
  // The report that is being read stays, whatever finishes meanwhile.
  const first = useMemo<{ id?: number }>(() => ({}), [visit]);
  first.id ??= jobs?.find((job) => job.outcome)?.id;
  const shown = wanted || first.id?.toString();
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    const box = (event.currentTarget as HTMLFormElement).querySelector("input");
    location.hash = linkTo(box?.value.trim() ?? "");
    box?.select();
    setSearches(searches + 1);
  };
  return (
    <div class="history-page">
      <section class="card">
        <form class="toolbar" onSubmit={submit}>
          <input
            type="search"
            aria-label="Serial number"
            placeholder="Part of a serial"
            defaultValue={search}
          />
          <button type="submit" class="primary">
            Search
          </button>
        </form>
        {problem && <p class="problem">{problem}</p>}
        {jobs?.length === 0 && (
          <p class="empty">{search ? `No serial contains ${search}.` : "Nothing has been tested yet."}</p>
        )}
        <div class="job-list">
          {before && (
            <button type="button" onClick={() => setBefore(undefined)}>
              Back to the newest
            </button>
          )}
          {jobs?.map((job) => (
            <JobLink key={job.id} job={job} search={search} isShown={String(job.id) === shown} live={live} />
          ))}
          {olderThan && (
            <button type="button" onClick={() => setBefore(olderThan)}>
              Older jobs
            </button>
          )}
        </div>
      </section>
      <section class="card report">
        {shown ? <JobReport key={shown} id={shown} /> : <p class="empty">Choose a job to see its report.</p>}
      </section>
    </div>
  );
}
