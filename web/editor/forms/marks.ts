// Puts each problem on a field that is on show, whichever fields the form has for this step.

import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Problem } from "../api";
import { nearestField } from "../model/blame";
import type { Path } from "../model/value";

const fieldsIn = (pane: HTMLElement) => [...pane.querySelectorAll<HTMLElement>("[data-path]")];
const pathOf = (field: HTMLElement): Path => JSON.parse(field.dataset.path ?? "[]");

export function fieldFor(pane: HTMLElement, path: Path): HTMLElement | undefined {
  const fields = fieldsIn(pane);
  const paths = fields.map(pathOf);
  const nearest = nearestField(paths, path);
  return nearest && fields[paths.indexOf(nearest)];
}

/** The problems, each with the path of the field in `pane` that is to show it. */
export function useMarks(pane: RefObject<HTMLElement | null>, problems: readonly Problem[]): Problem[] {
  const [shown, setShown] = useState("[]");
  useLayoutEffect(() => {
    if (pane.current) setShown(JSON.stringify(fieldsIn(pane.current).map(pathOf)));
  });
  return useMemo(() => {
    const fields: Path[] = JSON.parse(shown);
    return problems.flatMap((problem) => {
      const path = problem.path && nearestField(fields, problem.path);
      return path ? [{ ...problem, path }] : [];
    });
  }, [shown, problems]);
}
