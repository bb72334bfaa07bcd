import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { capitalised } from "../shared/api";
import { colourNamed } from "../shared/prompt_view";
import type { FormComponent } from "./types";
import { valueText } from "./wording";
import "./form.css";

export type Values = Record<string, unknown>;

interface FieldProps {
  part: FormComponent;
  /** What every control needs: its id, its name, and whether it is locked, required or refused. */
  common: { id: string; name: string; disabled?: boolean; "aria-required": boolean; "aria-invalid": boolean };
  value: unknown;
  set(value: unknown): void;
}

const TEXT_SIZES: Record<string, number> = {
  xs: 0.7,
  sm: 0.85,
  lg: 1.25,
  xl: 1.5,
  "2xl": 1.9,
  "3xl": 2.4,
  "4xl": 3,
};
const length = (size?: string | number) => (/^[\d.]+$/.test(String(size)) ? `${size}px` : size);
const typedIn = (event: Event) => (event.currentTarget as HTMLInputElement).value;

function Picture({ part, path }: { part: FormComponent; path: string }) {
  const [missing, setMissing] = useState(false);
  if (missing) return <span class="muted">“{path.slice(0, 100)}” cannot be shown</span>;
  const aspect = String(part.aspect ?? "auto");
  return (
    <img
      src={path.startsWith("data:") ? path : `/api/image?${new URLSearchParams({ path })}`}
      alt=""
      onError={() => setMissing(true)}
      style={{
        width: length(part.width),
        height: length(part.height),
        aspectRatio: aspect === "square" ? "1" : aspect.replace(":", "/"),
        objectFit: part.fit ?? "contain",
      }}
    />
  );
}

const Affixed = ({ part, children }: { part: FormComponent; children: ComponentChildren }) => (
  <div class="affixed">
    {part.prefix && <span>{part.prefix}</span>}
    {children}
    {part.suffix && <span>{part.suffix}</span>}
  </div>
);

// A number is typed as text too: a browser's number box reads it by the locale, and hides what it cannot read.
const TextInput = ({ part, common, value, set }: FieldProps) => (
  <Affixed part={part}>
    <input
      {...common}
      type="text"
      inputMode={part.type === "number_input" ? "decimal" : "text"}
      autocomplete="off"
      placeholder={part.placeholder}
      value={valueText(value)}
      onInput={(event) => set(typedIn(event))}
    />
  </Affixed>
);

const TextArea = ({ part, common, value, set }: FieldProps) => (
  <textarea
    {...common}
    rows={part.rows ?? 3}
    placeholder={part.placeholder}
    value={valueText(value)}
    onInput={(event) => set(typedIn(event))}
  />
);

const Slider = ({ part, common, value, set }: FieldProps) => (
  <div class="affixed">
    <input
      {...common}
      type="range"
      min={part.min ?? 0}
      max={part.max ?? 100}
      step={part.step ?? ((part.max ?? 100) - (part.min ?? 0) < 10 ? 0.01 : 1)}
      value={valueText(value)}
      onInput={(event) => set(Number(typedIn(event)))}
    />
    <output>{[part.prefix, valueText(value), part.suffix].filter(Boolean).join(" ")}</output>
  </div>
);

const Switch = ({ common, value, set }: FieldProps) => (
  <label class="affixed">
    <input
      {...common}
      type="checkbox"
      role="switch"
      aria-checked={value === true}
      checked={value === true}
      onChange={(event) => set(event.currentTarget.checked)}
    />
    <span>{value === true ? "Yes" : "No"}</span>
  </label>
);

const MOST_LIST_ROWS = 6;

// Never a drop-down: its open menu takes keys without telling the page, so a scan would choose from it.
const Select = ({ part, common, value, set }: FieldProps) => (
  <select
    {...common}
    size={Math.min((part.options?.length || 1) + 1, MOST_LIST_ROWS)}
    value={valueText(value)}
    onChange={(event) => set(typedIn(event))}
  >
    <option value="">{part.placeholder ?? "Choose…"}</option>
    {part.options?.map((option) => (
      <option key={option.value} value={option.value}>
        {option.label ?? option.value}
      </option>
    ))}
  </select>
);

function Choices({ part, common, value, set }: FieldProps) {
  const options = part.options ?? [];
  const chosen = [value ?? []].flat().map(valueText);
  const toggled = (one: string) =>
    options.map((option) => option.value).filter((other) => chosen.includes(other) !== (other === one));
  const columns = part.columns ?? (part.type === "checklist" ? 1 : undefined);
  return (
    <fieldset
      class={`choices ${columns ? "in-columns" : ""}`}
      aria-labelledby={`${common.id}-label`}
      style={{ "--columns": String(columns ?? 1) }}
    >
      {options.map((option) => (
        <label key={option.value}>
          {option.image && <Picture part={part} path={option.image} />}
          <input
            name={common.name}
            disabled={common.disabled}
            type={part.type === "radio" ? "radio" : "checkbox"}
            checked={chosen.includes(option.value)}
            onChange={() => set(part.type === "radio" ? option.value : toggled(option.value))}
          />
          {option.label ?? option.value}
        </label>
      ))}
    </fieldset>
  );
}

const Text = ({ part, value }: FieldProps) => (
  <p
    class="form-text"
    style={{
      color: part.color === "muted" ? "var(--muted)" : colourNamed(part.color),
      fontFamily: part.font?.startsWith("mono") ? "var(--mono)" : undefined,
      fontSize: `${TEXT_SIZES[part.size ?? ""] ?? 1}em`,
    }}
  >
    {valueText(value)}
  </p>
);

const Image = ({ part, value }: FieldProps) =>
  value ? <Picture key={valueText(value)} part={part} path={valueText(value)} /> : null;

function Progress({ part, common, value }: FieldProps) {
  const least = part.min ?? 0;
  const share = Math.min(Math.max((Number(value) - least) / ((part.max ?? 100) - least) || 0, 0), 1);
  return (
    <div class="affixed">
      <progress id={common.id} value={share} />
      <span class="number">{Math.round(100 * share)}%</span>
    </div>
  );
}

const INPUTS = new Map([
  ["text_input", TextInput],
  ["number_input", TextInput],
  ["textarea", TextArea],
  ["slider", Slider],
  ["switch", Switch],
  ["select", Select],
  ["radio", Choices],
  ["multiselect", Choices],
  ["checklist", Choices],
]);

/** What a component shows. A switch and a slider always show a value, so that is their answer. */
function shownValue(part: FormComponent, entered: Values): unknown {
  const resting = part.type === "switch" ? false : part.type === "slider" ? (part.min ?? 0) : undefined;
  return (Object.hasOwn(entered, part.key) ? entered[part.key] : part.default_value) ?? resting;
}

export const answersOf = (components: FormComponent[], entered: Values): Values =>
  Object.fromEntries(
    components.filter((part) => INPUTS.has(part.type)).map((part) => [part.key, shownValue(part, entered)]),
  );

interface Props {
  components: FormComponent[];
  entered?: Values;
  /** From the service, which alone has the rules. */
  problems?: Record<string, string>;
  onEnter?(key: string, value: unknown): void;
}

export function FormFields({ components, entered = {}, problems = {}, onEnter }: Props) {
  return (
    <div class={`form ${components.length > 5 ? "wide" : ""}`}>
      {components.map((part) => {
        const Field =
          INPUTS.get(part.type) ??
          (part.type === "image" ? Image : part.type === "progress" ? Progress : Text);
        const id = `${onEnter ? "field" : "display"}-${part.key}`;
        const problem = Object.hasOwn(problems, part.key) ? problems[part.key] : undefined;
        const label = part.label ?? (INPUTS.has(part.type) ? part.key : "");
        return (
          <div class="field" key={part.key} data-field={part.key}>
            {label && (
              <label class="field-label" id={`${id}-label`} for={id}>
                {label}
                {INPUTS.has(part.type) && part.required === false && <small> optional</small>}
              </label>
            )}
            {part.description && <small>{part.description}</small>}
            <Field
              part={part}
              common={{
                id,
                name: id,
                disabled: part.locked,
                "aria-required": part.required !== false,
                "aria-invalid": problem !== undefined,
              }}
              value={shownValue(part, entered)}
              set={(value) => onEnter?.(part.key, value)}
            />
            {problem && <p class="problem">{capitalised(problem.replace(/^is required$/, "required"))}</p>}
          </div>
        );
      })}
    </div>
  );
}
