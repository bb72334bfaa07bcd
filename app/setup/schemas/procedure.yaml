procedure:
  title: Troupe procedure
  closed: []
  required: [name, main]
  properties:
    name: {use: name}
    version: {use: text}
    description: {use: text}
    id: {use: text}
    execution: {use: execution}
    unit: {use: unit}
    operated_by: {use: unit_field}
    env: {use: environment}
    plugs: {type: array, items: {use: plug}}
    setup: {use: phase_list, description: Runs first. If it goes wrong then `main` is cancelled.}
    main: {use: phase_list, minItems: 1}
    teardown: {use: phase_list, description: Runs last whatever happened.}

duration:
  description: Milliseconds, or text such as 30s or 1h30m.
  type: [integer, string]
  minimum: 0
  pattern: '^\s*(\d+|(\d+\s*(ms|s|m|h)\s*)+)$'

count: {type: integer, minimum: 0, maximum: 1000000}

text_rules:
  properties:
    description: {use: text}
    placeholder: {use: text}
    min_length: {use: count}
    max_length: {use: count}
    pattern: {use: text, description: A regular expression. Put ^ and $ around it for the whole entry.}
    pattern_message: {use: text}
    prefix: {use: text}
    suffix: {use: text}

unit_field:
  if: {type: "null"}
  else:
    closed: [text_rules]
    properties:
      default_value: {use: text, description: "Expands {slot} and {slot_name}."}
      locked: {use: flag}

unit:
  description: How the unit is identified before any phase runs.
  closed: []
  properties:
    auto_identify: {use: flag, description: Take the defaults without asking.}
    serial_number: {use: unit_field}
    part_number: {use: unit_field}
    revision_number: {use: unit_field}
    batch_number: {use: unit_field}
    metadata: {type: object, additionalProperties: {use: unit_field}}
    sub_units:
      type: array
      items:
        closed: []
        required: [label]
        properties:
          label: {use: name}
          key: {use: text}
          serial_number: {use: unit_field}

named:
  properties:
    name: {use: name}
    key: {use: text, description: Derived from the name by default.}
    description: {use: text}

plug:
  closed: [named]
  required: [name, python]
  properties:
    python: {description: The class as in plugs.meter:Meter., type: string}
    scope: {enum: [slot, each, execution, all, run, station]}
    config: {use: table, description: Keywords for the constructor.}
    with: {use: table, description: Another name for `config`.}
    env: {use: environment}
    init_timeout: {use: duration}

phase_list: {type: array, items: {use: phase}}
reaction: {enum: [continue, stop, retry]}

phase:
  closed: [named, locking]
  required: [name]
  properties:
    python: {description: "a.b is the function b in a/b.py, and a.b:f names f.", type: string}
    executable:
      description: A command that passes if it exits with 0.
      closed: []
      required: [command]
      properties:
        command: {use: name}
        shell: {enum: [sh, bash, zsh, pwsh, powershell]}
        working_directory: {use: text}
    lock_mode: {enum: [step, create, release], description: A procedure takes only `step`.}
    depends_on: {use: texts, description: The keys of phases that must have finished.}
    timeout: {use: duration}
    retry:
      description: The budget that `phase.retry()` or `then` spends.
      closed: []
      required: [limit]
      properties:
        limit: {type: integer, minimum: 1, maximum: 10}
        delay: {use: duration}
    then:
      description: What each outcome leads to.
      closed: []
      properties:
        pass: {use: reaction}
        fail: {use: reaction}
        error: {use: reaction}
        timeout: {use: reaction}
    enabled: {use: flag}
    result: {enum: [skip]}
    scope: {description: In setup or teardown `execution` runs it once for all slots., enum: [slot, each, execution, all, run]}
    with: {use: table, description: Keywords for the function.}
    env: {use: environment}
    measurements: {type: array, items: {use: measurement}}
    ui:
      closed: []
      properties:
        requires_input: {use: flag}
        components: {type: array, items: {use: component}}

validators:
  type: array
  items:
    closed: []
    dependencies: {operator: [expected_value], expected_value: [operator]}
    properties:
      operator: {enum: ["==", "!=", "<", "<=", ">", ">=", in, not in, matches]}
      expected_value: true
      expression: {use: text, description: Recorded but not evaluated.}
      outcome: {enum: [PASS, FAIL, UNSET]}

judged:
  properties:
    unit: {use: text}
    validators: {use: validators}
    aggregations:
      type: array
      items:
        closed: []
        required: [type]
        properties:
          type: {use: name, description: Any name. Python supplies the value.}
          unit: {use: text}
          value: true
          outcome: {enum: [PASS, FAIL, UNSET], description: Only FAIL has an effect.}
          validators: {use: validators}

measurement:
  closed: [named, judged]
  required: [name]
  properties:
    title: {use: text}
    x_axis: {use: axis}
    y_axis: {type: array, items: {use: axis, anyOf: [{required: [key]}, {required: [legend]}]}}

axis:
  closed: [judged]
  properties:
    key: {use: text}
    legend: {use: text}
    description: {use: text}
    data: {type: array}

component:
  closed: [text_rules]
  required: [type]
  if: {required: [type], properties: {type: {enum: [radio, select, multiselect, checklist]}}}
  then: {required: [options]}
  properties:
    type:
      enum: [text_input, textarea, number_input, slider, switch, radio, select, multiselect, checklist,
             text, image, progress]
    key: {use: text}
    label: {use: text}
    required: {use: flag}
    default_value: true
    bind: {use: text, description: "measurements.KEY, unit.FIELD, unit.sub_units.KEY or run.operated_by."}
    trim: {use: flag}
    rows: {use: count}
    min: {type: number}
    max: {type: number}
    step: {type: number}
    columns: {use: count}
    options:
      type: array
      items:
        if: {type: object}
        then:
          closed: []
          required: [value]
          properties:
            value: {use: text}
            label: {use: text}
            image: {use: text}
        else: {use: text}
    width: {use: text}
    height: {use: text}
    aspect: {use: text}
    fit: {use: text}
    size: {use: text}
    font: {use: text}
    color: {use: text}
