station:
  title: Troupe station file
  closed: []
  properties:
    name: {use: text}
    description: {use: text}
    plugins: {type: object, additionalProperties: {use: plugin}}
    channels: {type: object, additionalProperties: {use: channel}}
    alarms: {type: array, items: {use: alarm}}
    nodes: {type: object, additionalProperties: {use: node}}
    resources: {description: Locks that a node hosts., type: object, additionalProperties: {use: placed}}
    pools: {description: Pool groups that a node hosts., type: object, additionalProperties: {use: placed}}
    tls:
      description: Files from `troupe certs`. Needed for a node on another machine.
      closed: []
      required: [ca, certificate, key]
      properties:
        ca: {use: name}
        certificate: {use: name}
        key: {use: name}

node:
  closed: []
  required: [address]
  properties:
    address: {description: "HOST:PORT", type: string, pattern: ':\d+\s*$'}
    connect_timeout_ms: {use: positive}

placed:
  closed: []
  required: [node]
  properties:
    node: {use: name, description: The node that hosts it.}

plugin:
  if: {required: [node]}
  then: {closed: [placed], properties: {init_timeout_ms: {use: positive}}}
  else: {use: own_plugin}

channel:
  if: {required: [node]}
  then: {closed: [channel_keys]}
  else: {use: own_channel}

plugin_keys:
  properties:
    scope: {description: An instance for each slot or one for all., enum: [slot, station]}
    init_timeout_ms: {use: positive}

program_keys:
  properties:
    config: {use: table, description: Handed to the plugin's `init`.}
    env: {use: environment}

instrument_keys:
  properties:
    address:
      use: texts
      description: TCPIP::HOST::PORT::SOCKET or HOST:PORT or ASRL/dev/NAME::INSTR. A list has one for each slot.
    port: {use: texts, description: A serial port such as /dev/ttyUSB0.}
    usb_serial: {use: texts, description: An adapter's serial number from `troupe ports`.}
    timeout_ms: {use: positive, description: For one exchange; 5000 by default.}
    baud: {type: integer, minimum: 50, maximum: 20000000}
    data_bits: {type: integer, minimum: 5, maximum: 8}
    parity: {enum: [none, even, odd]}
    stop_bits: {type: integer, minimum: 1, maximum: 2}
    flow_control: {enum: [none, rts_cts, xon_xoff]}
    dtr: {use: flag}
    rts: {use: flag}

one_place:
  oneOf: [{required: [address]}, {required: [port]}, {required: [usb_serial]}]

own_plugin:
  cases:
    driver:
      sim: {closed: [plugin_keys]}
      python:
        closed: [plugin_keys, program_keys]
        required: [python]
        properties:
          python: {description: The file and the class as in meter.py:Meter., type: string}
      process:
        closed: [plugin_keys, program_keys]
        required: [command]
        properties:
          command: {use: texts, description: The program or a list of it and its arguments.}
      scpi:
        use: one_place
        closed: [plugin_keys, instrument_keys]
        properties:
          terminator: {use: name}
          sync_query: {use: name}
          confirm: {use: flag}
          check_errors: {use: flag}
          max_reply_bytes: {type: integer, minimum: 64, maximum: 67108864}
      serial:
        use: one_place
        closed: [plugin_keys, instrument_keys]
        properties:
          terminator: {use: name}
          sync_command: {type: string, pattern: '\{token\}'}
          late_reply_ms: {use: amount}
          echo: {use: flag}
          max_reply_bytes: {type: integer, minimum: 64, maximum: 16777216}
      modbus:
        use: one_place
        closed: [plugin_keys, instrument_keys]
        properties:
          unit: {type: [integer, string, array], minimum: 0, maximum: 255, pattern: '\$\{'}
          word_order: {enum: [big, little]}
          late_reply_ms: {use: amount}

channel_keys:
  properties:
    node: {use: name, description: The node that hosts it.}
    unit: {use: text}
    rate_hz: {use: positive, maximum: 1000, description: Samples each second; 10 by default.}

# Whether a channel is simulated depends on its plugin's driver, which a schema cannot look up.
own_channel:
  closed: [channel_keys]
  required: [plugin]
  properties:
    plugin: {use: name}
    min: {type: number}
    max: {type: number}
    safe: {description: Written when a job goes wrong., type: number}
    read: {use: text, description: What asks the plugin for the value.}
    write: {use: text, description: "What sets it, with {value} for the number."}
    initial: {description: A simulated channel's first value., type: number}
    follows: {use: text, description: The channel that a simulated one lags behind.}
    tau_s: {use: amount, description: The time constant of that lag.}
  dependencies: {tau_s: [follows]}

alarm:
  closed: []
  required: [id, channel, op, threshold]
  properties:
    id: {use: name}
    channel: {use: name}
    op: {enum: ["<", "<=", ">", ">=", "==", "!="]}
    threshold: {type: number}
    debounce_s: {use: amount, description: How long the condition must hold.}
    action: {enum: [warn, abort_run, safe_shutdown]}
