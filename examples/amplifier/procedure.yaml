# Four amplifier boards on one fixture. The instruments are simulated, so it runs anywhere:
#   troupe run examples/amplifier                 asks for serials and the form in the terminal
#   troupe run examples/amplifier --answers examples/amplifier/answers.json
name: Headphone amplifier
version: 1.0.0

execution:
  slots: [{name: Nest A}, {name: Nest B}, {name: Nest C}, {name: Nest D}]

unit:
  serial_number: {pattern: "^HA[0-9]{5}$", pattern_message: "must be HA and five digits"}
  part_number: {default_value: HA-200, locked: true}

plugs:
  - name: Analyser
    python: plugs.bench:Analyser
    scope: execution
  - name: Board
    python: plugs.bench:Board
    config: {nest: "${slot.index}"}

setup:
  - name: Calibrate
    python: phases.audio:calibrate
    scope: execution
  - name: Power on
    python: phases.power:power_on
    timeout: 5s
    measurements:
      - name: Idle current
        unit: mA
        validators: [{operator: ">=", expected_value: 8}, {operator: "<=", expected_value: 15}]

main:
  - name: Frequency response
    python: phases.audio:frequency_response
    with: {points: 200}
    timeout: 30s
    # The analyser has one input, so a nest keeps it from switching to the end of its sweep.
    locks: [analyser]
    lock_timeout_ms: 60000
    simulate: {duration_ms: 1500}
    measurements:
      - name: Response
        x_axis: {legend: Frequency, unit: Hz}
        y_axis:
          - legend: Gain
            unit: dB
            validators: [{operator: ">", expected_value: 9}]
            aggregations:
              - type: ripple
                unit: dB
                validators: [{operator: "<", expected_value: 3}]

  - name: Check the lamp
    description: Look at the lamp beside the volume knob.
    depends_on: [frequency_response]
    ui:
      components:
        - type: radio
          key: colour
          label: Which colour does it show?
          options: [{value: green, label: Green}, {value: red, label: Red}, {value: dark, label: It is dark}]
          bind: measurements.lamp
        - {type: text_input, key: remark, label: Remark, required: false}
    measurements:
      - name: Lamp
        validators: [{operator: "==", expected_value: green}]

teardown:
  - name: Power off
    python: phases.power:power_off
