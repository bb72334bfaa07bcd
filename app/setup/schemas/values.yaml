# What all the formats share. schema_verb.cpp explains `use`, `closed` and `cases`.
text: {type: [string, number, boolean]}
name: {use: text, minLength: 1}
texts: {type: [string, number, boolean, array], items: {use: text}}
flag: {type: boolean}
table: {type: object}
amount: {type: number, minimum: 0}
positive: {type: number, exclusiveMinimum: 0}
# `pattern` applies only to text, and `minimum` only to numbers.
quantity: {type: [number, string], pattern: '\$\{'}
environment:
  description: Environment variables, by name.
  type: object
  additionalProperties: {use: text}

execution:
  description: How slots and steps are scheduled.
  closed: []
  properties:
    strategy:
      description: Whether slots run freely, keep in step, or take turns.
      enum: [independent, phase_first, slot_first]
    order:
      description: One step at a time, or each as soon as its `depends_on` have finished.
      enum: [listed, dependencies]
    on_first_failure:
      description: Whether a FAIL with no route goes to teardown.
      enum: [stop, continue]
    workers:
      description: How many steps may run at once in each slot.
      type: integer
      minimum: 1
      maximum: 256
    max_step_runs:
      description: How often one job may run a step before it counts as an endless loop.
      type: integer
      minimum: 1
      maximum: 2000000000
    slots:
      description: The fixture's positions, as a count or a list.
      type: [integer, array]
      minimum: 1
      maximum: 100000
      items:
        if: {type: object}
        then:
          closed: []
          required: [name]
          properties:
            name: {use: name, maxLength: 50}
            key: {use: text, description: Derived from the name by default.}
        else: {use: name, maxLength: 50}

locking:
  properties:
    locks: {use: texts, description: The resources that no other job may use meanwhile.}
    lock_timeout_ms: {use: amount, description: How long to wait for all the locks; 5000 by default.}
    simulate:
      description: What the stand-in does in a simulation.
      closed: []
      properties:
        duration_ms: {use: amount}
        result: {use: table}
