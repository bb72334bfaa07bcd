// What the tests of the operator's screen share.
import { work } from "./harness.mjs";

export const reading = (id, volts, fields = {}) =>
  work(
    id,
    { result: { volts } },
    {
      validation: { type: "numeric", key: "volts", operator: "range", min: 3, max: 3.6, unit: "V" },
      ...fields,
    },
  );

export const PASS_OR_FAIL = [
  { id: "good", label: "Good", action: "pass", key: "F1" },
  { id: "bad", label: "Bad", action: "fail", key: "F2" },
];

export const ask = (id, prompt = {}, fields = {}) => ({
  id,
  prompt: { title: id, buttons: PASS_OR_FAIL, ...prompt },
  ...fields,
});

/** A procedure's `unit` that asks the operator nothing. */
export const KNOWN_UNIT = {
  auto_identify: true,
  serial_number: { default_value: "A" },
  part_number: { default_value: "P" },
};

export const tile = (page, number = 1) => page.locator(".tile").nth(number - 1);
export const button = (within, name) => within.getByRole("button", { name });
export const shows = (within, text) => within.getByText(text).first().waitFor();
export const verdict = (page, outcome, number = 1) => shows(tile(page, number).locator(".verdict"), outcome);
export const start = (bench, serial, number = 1) => bench.api(`/api/slots/slot_${number}/start`, { serial });
export const recordedJobs = (bench) => JSON.parse(bench.troupe("results", "--json")).jobs;
export const warnings = (page) => page.locator(".not-started");
export const warning = (page, serial) => warnings(page).filter({ hasText: `${serial} was not started` });
export const warnedSerials = (page) => warnings(page).locator("b").allInnerTexts();

/** Opens the screen, and waits until it takes scans. */
export async function openScreen(bench, route = "/") {
  const page = await bench.open(route);
  await page.locator("#scan:focus").waitFor();
  return page;
}

/** Waits until the prompt with that title takes answers. */
export async function prompt(page, title) {
  const dialog = page.getByRole("dialog", { name: title, exact: true });
  await dialog.locator(".prompt-buttons button:enabled").first().waitFor();
  return dialog;
}

/** Starts a unit on a procedure that has only this form. */
export async function openForm(bench, components) {
  bench.write("procedure.json", {
    name: "Board",
    unit: KNOWN_UNIT,
    main: [{ name: "Inspect", ui: { components } }],
  });
  await bench.serve("procedure.json", "--slots", "1");
  const page = await openScreen(bench);
  await start(bench, "A");
  return { page, form: await prompt(page, "Inspect") };
}
