step:
  if: {required: [kind]}
  then: {use: method_step}
  else: {use: plain_step}

step_keys:
  properties:
    id: {use: name, description: A short name for results and jumps.}
    uid: {use: text, description: A UUID. Jumps to it survive a change of id.}
    name: {use: text}
    notes: {use: text}
    enabled: {use: flag, description: False leaves the step out.}
    timeout_ms: {use: amount, description: For each attempt. 0 is no deadline.}
    validation:
      description: One limit on the result or a list of them.
      if: {type: array}
      then: {items: {use: limit}}
      else: {use: limit}
    retry:
      description: Repeats the step after FAIL or TIMEOUT.
      closed: []
      required: [limit]
      properties:
        limit: {description: Extra attempts., type: integer, minimum: 0, maximum: 1000000}
        delay_ms: {use: amount}
    on_pass: {use: route}
    on_fail: {use: route}
    on_error: {use: route, description: Covers ERROR and TIMEOUT.}
    background:
      description: Starts the work as a task or ends such a task.
      closed: []
      required: [mode, id]
      properties:
        mode: {enum: [spawn, stop, join]}
        id: {use: name, description: The task's handle.}
        propagate_failure: {use: flag, description: A join fails if its task has failed.}
    pool_group: {use: text, description: Adjacent steps of one group are stations that jobs visit in any order.}
    lock_mode:
      description: Hold the locks for this step; take and keep them; or give them back.
      enum: [step, create, release]
    depends_on: {use: texts, description: Steps that must have finished. Needs the order `dependencies`.}
    safety_overrides:
      description: Changes to the station's alarms while the step runs.
      type: array
      items:
        closed: []
        required: [alarm_id]
        properties:
          alarm_id: {use: name}
          threshold: {type: number}
          disable: {use: flag}

plain_step:
  closed: [step_keys, locking]
  required: [id]
  properties:
    kind: {description: Makes this a method step.}
    plugin: {use: text, description: A plugin of the station or `sim`.}
    action: {use: text}
    inputs: {use: table}
    prompt: {use: prompt}

route:
  closed: []
  properties:
    jump_to: {use: text, description: The uid or id of a step in the same list; or `teardown`.}

limit_keys:
  properties:
    key: {use: name, description: The value of the result to judge. Dots lead into tables.}
    unit: {use: text}

limit:
  required: [key]
  cases:
    type:
      numeric:
        required: [operator]
        properties:
          operator: {enum: ["<", "<=", ">", ">=", "==", "!=", range]}
        if: {required: [operator], properties: {operator: {const: range}}}
        then:
          closed: [limit_keys]
          required: [min, max]
          properties: {type: true, operator: true, min: {use: quantity}, max: {use: quantity}}
        else:
          closed: [limit_keys]
          required: [threshold]
          properties: {type: true, operator: true, threshold: {use: quantity}}
      string:
        closed: [limit_keys]
        required: [operator, expected]
        properties:
          operator: {enum: ["==", "!=", contains, matches]}
          expected: {use: text}
      boolean:
        closed: [limit_keys]
        required: [expected]
        properties:
          operator: {enum: ["=="]}
          expected: {type: [boolean, string], pattern: '\$\{'}

prompt:
  description: Asks the operator and waits for a button.
  closed: []
  required: [title, buttons]
  properties:
    title: {use: name}
    body: {use: text}
    media:
      closed: []
      required: [path]
      properties:
        type: {enum: [image, gif, video]}
        path: {description: A file in the assets folder., type: string}
    button_layout: {enum: [right_first, left_first]}
    buttons:
      type: array
      minItems: 1
      maxItems: 4
      contains: {required: [action], properties: {action: {const: pass}}}
      items:
        closed: [route]
        required: [id, action]
        properties:
          id: {use: name}
          label: {use: text}
          color: {use: text}
          action: {enum: [pass, fail, abort]}
          key:
            description: F1 to F12; Enter; or one letter.
            type: string
            pattern: '^([Ff]([1-9]|1[0-2])|[Ee][Nn][Tt][Ee][Rr]|[A-Za-z])?$'

seconds: {use: quantity, minimum: 0}
positive_seconds: {use: quantity, exclusiveMinimum: 0}

target:
  description: The channel to write.
  closed: []
  required: [name]
  properties:
    name: {use: name}

end_condition:
  description: Ends the wait at the first sample that meets it.
  closed: []
  required: [channel, op, value]
  properties:
    channel: {use: name}
    op: {enum: ["<", "<=", ">", ">=", "=="]}
    value: {use: quantity}

# In TOML, `heater.setpoint = 25` without quotes is a nested table.
cool_target:
  type: object
  additionalProperties: {if: {type: object}, then: {use: cool_target}, else: {use: quantity}}

method_step:
  cases:
    kind:
      hold:
        description: Writes a value and then waits.
        closed: [step_keys, locking]
        required: [target, value]
        anyOf: [{required: [duration_s]}, {required: [end_condition]}]
        properties:
          target: {use: target}
          value: {use: quantity}
          duration_s: {use: seconds}
          end_condition: {use: end_condition}
      ramp:
        description: Moves a channel in a straight line.
        closed: [step_keys, locking]
        required: [target, end_value]
        anyOf: [{required: [duration_s]}, {required: [rate_per_second]}]
        properties:
          target: {use: target}
          start_value: {use: quantity, description: The channel's latest value by default.}
          end_value: {use: quantity}
          rate_per_second: {use: quantity}
          duration_s: {use: positive_seconds, description: Wins over the rate.}
      setpoint:
        description: Writes a value and goes on.
        closed: [step_keys, locking]
        required: [target, value]
        properties:
          target: {use: target}
          value: {use: quantity}
      wait:
        description: Waits for a time or a condition.
        closed: [step_keys, locking]
        anyOf: [{required: [duration_s]}, {required: [end_condition]}]
        properties:
          duration_s: {use: seconds}
          end_condition: {use: end_condition}
          timeout_s: {use: positive_seconds}
          on_timeout: {enum: [warn, abort, safe_shutdown]}
      prompt:
        description: Waits for the operator to confirm.
        closed: [step_keys, locking]
        required: [message]
        properties:
          title: {use: text}
          message: {use: name}
          timeout_s: {use: positive_seconds}
      acquire:
        description: Records for a time and changes nothing.
        closed: [step_keys, locking]
        required: [duration_s]
        properties:
          duration_s: {use: positive_seconds}
      safe_shutdown:
        description: Drives channels to safe values. As the last step it also runs when a job ends early.
        closed: [step_keys, locking]
        properties:
          cool_target: {use: cool_target, description: Values by channel.}
          duration_s: {use: seconds}
      custom:
        description: Calls a plugin of the station.
        closed: [step_keys, locking]
        required: [handler_id]
        properties:
          handler_id: {use: name, description: PLUGIN.ACTION}
          params: {use: table}
