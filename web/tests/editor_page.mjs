// The editor's page, in the terms that its tests use.
import { until, work } from "./harness.mjs";

export const UUID4 = /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;

class EditorPage {
  constructor(bench, page, file) {
    this.bench = bench;
    this.page = page;
    this.file = file;
    this.list = page.getByRole("listbox", { name: "Steps" });
    this.dialog = page.getByRole("dialog");
  }

  button(name, within = this.page) {
    return within.getByRole("button", { name, exact: true });
  }

  field(label, within = this.page.getByRole("tabpanel")) {
    return within.getByLabel(label, { exact: true }).and(this.page.locator("input, select, textarea"));
  }

  group(name) {
    return this.page.getByRole("group", { name, exact: true });
  }

  panel(name) {
    return this.page.getByRole("region", { name, exact: true });
  }

  row(label) {
    return this.list.locator(`.step-row:has(.label:text-is("${label}"))`);
  }

  labels() {
    return this.list.locator(".label").allTextContents();
  }

  selected() {
    return this.list.locator('[aria-selected="true"] .label').textContent();
  }

  tab(name) {
    return this.page.getByRole("tab", { name, exact: true }).click();
  }

  /** Fills boxes, picks options by their label, and ticks checkboxes. */
  async fill(values, within) {
    for (const [label, value] of Object.entries(values)) {
      const field = this.field(label, within);
      if (typeof value === "boolean") await field.setChecked(value);
      else if (await field.evaluate((element) => element.tagName === "SELECT"))
        await field.selectOption({ label: value });
      else await field.fill(value);
    }
  }

  async enter(label, text) {
    await this.field(label).fill(text);
    await this.field(label).press("Enter");
  }

  hasCaret(label) {
    return this.field(label).and(this.page.locator(":focus")).waitFor();
  }

  async addMember(noun, name, value) {
    await this.enter(`New ${noun}`, name);
    await this.hasCaret(`Value of ${name}`);
    await this.page.keyboard.insertText(value);
  }

  async addStep(values) {
    await this.button("Add step").click();
    await this.fill(values);
  }

  chosen(label) {
    return this.field(label).evaluate((select) => select.selectedOptions[0].textContent);
  }

  suggestions(label) {
    return this.field(label).evaluate((input) => [...input.list.options].map((option) => option.value));
  }

  state(text) {
    return this.page.getByRole("status", { name: "File state" }).getByText(text, { exact: true }).waitFor();
  }

  /** Waits for the page to say this of what the line runs. */
  lineSays(pattern) {
    const said = this.page.getByRole("status", { name: "Line" });
    return until(async () => pattern.test(await said.textContent()));
  }

  /** The engine's verdict on the latest change. */
  async verdict() {
    await this.page.locator('.problems[aria-busy="false"]').waitFor();
    return this.page.getByRole("status", { name: "Check" }).textContent();
  }

  /** Saves, under a new name if one is given, and returns what the file then holds. */
  async save(newName) {
    const answered = this.page.waitForResponse((response) => response.request().method() === "PUT");
    await this.button("Save").click();
    if (newName) {
      this.file = newName;
      await this.field("File name", this.dialog).fill(newName);
      await this.button("Save", this.dialog).click();
    }
    await answered;
    await this.state("Saved");
    return JSON.parse(this.bench.read(this.file));
  }

  /** Waits for the list to show these steps. */
  shows(...labels) {
    return until(async () => (await this.labels()).join() === labels.join());
  }
}

/** Serves a plan of its own beside `file`, and opens that; or with no content an empty page. */
export async function openEditor(bench, content, file = "board.json") {
  if (content) bench.write(file, content);
  await bench.serve({ steps: [work("served")] });
  return editorOn(bench, await bench.open(`/editor?file=${content ? file : ""}`), file);
}

/** Serves the plan, and opens the editor as its link on the operator's screen does. */
export async function editServed(bench, plan, ...flags) {
  await bench.serve(plan, ...flags);
  return editorOn(bench, await bench.open("/editor"), "plan.json");
}

export async function editorOn(bench, page, file) {
  const editor = new EditorPage(bench, page, file);
  await editor.list.waitFor();
  return editor;
}

/** Steps that need no migration. */
export const identified = (...steps) => ({
  steps: steps.map((step) => ({ uid: `uid-${step.id}`, ...step })),
});

export const placeholder = (name) => `\${${name}}`;
