sequence:
  title: Troupe sequence
  if: {type: array}
  then: {use: step_list, minItems: 1}
  else: {closed: [sequence_keys], required: [steps]}

method:
  title: Troupe method
  closed: [sequence_keys]
  required: [name, steps]

step_list: {type: array, items: {use: step}}

sequence_keys:
  properties:
    name: {use: text}
    version: {use: text}
    description: {use: text}
    interpolation: {use: flag, description: "False turns ${…} off."}
    execution: {use: execution}
    variables:
      description: "Values for ${name}, which --set can override."
      type: object
      propertyNames: {not: {enum: [serial, cycle, slot, steps]}}
      additionalProperties:
        if: {type: object, required: [value]}
        then:
          closed: []
          properties:
            value: true
            type:
              enum: [number, float, numeric, integer, int, string, str, boolean, bool, list, array, object]
            description: true
            unit: true
    setup: {use: step_list, description: Runs first. If it goes wrong then `steps` are skipped.}
    steps: {use: step_list, minItems: 1}
    teardown: {use: step_list, description: Runs last whatever happened.}
