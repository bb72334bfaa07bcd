/** The second click of a double click would hit what the first put there: the next step, or an answer. */
export const unlessRepeated = (act: () => unknown) => (event: MouseEvent) => event.detail <= 1 && act();
