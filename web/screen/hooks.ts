import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { api, messageOf } from "../shared/api";

/** Renders the component again so often. */
export function useTicks(periodMs: number | undefined) {
  const [, setTicks] = useState(0);
  useEffect(() => {
    if (periodMs === undefined) return;
    const timer = setInterval(() => setTicks((ticks) => ticks + 1), periodMs);
    return () => clearInterval(timer);
  }, [periodMs]);
}

/** Calls `work` now, and again `pauseMs` after each call has ended, for as long as `key` stays the same. */
export function useRepeated(key: string, pauseMs: number, work: (isWanted: () => boolean) => Promise<void>) {
  const latest = useRef(work);
  latest.current = work;
  useEffect(() => {
    let wanted = true;
    let timer: number;
    const round = async () => {
      // A lost connection has its own banner.
      await latest.current(() => wanted).catch(() => {});
      if (wanted) timer = setTimeout(round, pauseMs);
    };
    round();
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [key, pauseMs]);
}

/** Fetches when the query or `version` changes. */
export function useFetched<T>(path: string, query: Record<string, string | number>, version = 0) {
  const [fetched, setFetched] = useState<{ data?: T; problem?: string }>({});
  useEffect(() => {
    let wanted = true;
    api.get<T>(path, query).then(
      (data) => wanted && setFetched({ data }),
      (failure) => wanted && setFetched({ problem: messageOf(failure) }),
    );
    return () => {
      wanted = false;
    };
  }, [path, JSON.stringify(query), version]);
  return fetched;
}

export function useSize<T extends HTMLElement>() {
  const ref = useRef<T>(null);
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return;
    const measure = () => setSize({ width: element.clientWidth, height: element.clientHeight });
    const observer = new ResizeObserver(measure);
    measure();
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return { ref, ...size };
}

/** The parts of the address after `#/`. */
export function useRoute(): string[] {
  const [hash, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const follow = () => setHash(location.hash);
    window.addEventListener("hashchange", follow);
    return () => window.removeEventListener("hashchange", follow);
  }, []);
  try {
    return hash.slice(2).split("/").map(decodeURIComponent);
  } catch {
    return [""];
  }
}
