// Puts each problem on a field that is on show, whichever fields the form has for this step.

import type { ComponentChildren } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Problem } from "../api";
import { nearestField } from "../model/blame";
import type { Draft } from "../model/draft";
import type { Path } from "../model/value";
import { Cursor } from "./cursor";

const fieldsIn = (pane: HTMLElement) => [...pane.querySelectorAll<HTMLElement>("[data-path]")];
const pathOf = (field: HTMLElement): Path => JSON.parse(field.dataset.path ?? "[]");

export function fieldFor(pane: HTMLElement, path: Path): HTMLElement | undefined {
  const fields = fieldsIn(pane);
  const paths = fields.map(pathOf);
  const nearest = nearestField(paths, path);
  return nearest && fields[paths.indexOf(nearest)];
}

interface Props {
  draft: Draft;
  problems: readonly Problem[];
  children: (root: Cursor) => ComponentChildren;
}

/** Which fields there are is known only once they are drawn, so a form with problems is drawn twice. */
export function Form({ draft, problems, children }: Props) {
  const form = useRef<HTMLFieldSetElement>(null);
  const [shown, setShown] = useState("[]");
  useLayoutEffect(() => {
    if (form.current && problems.length > 0) setShown(JSON.stringify(fieldsIn(form.current).map(pathOf)));
  });
  const marks = useMemo(() => {
    const fields: Path[] = JSON.parse(shown);
    return problems.flatMap((problem) => {
      const path = problem.path && nearestField(fields, problem.path);
      return path ? [{ ...problem, path }] : [];
    });
  }, [shown, problems]);
  return (
    <fieldset ref={form} disabled={!draft.editable}>
      {children(new Cursor(draft, marks))}
    </fieldset>
  );
}
