name: Hardware report
description: Tell us how a reader or a tag worked. Successes are as useful as failures.
labels: [hardware]
body:
  - type: input
    id: reader
    attributes:
      label: Reader
      description: The board or model, how it is connected, and where you bought it.
      placeholder: PN532 V3 (red board) on a CH340 USB adapter
    validations:
      required: true
  - type: input
    id: tags
    attributes:
      label: Tags
      placeholder: NTAG215 stickers
  - type: dropdown
    id: outcome
    attributes:
      label: Did it work?
      options: [Everything that I tried, Partly, Only with ?compat=1, Not at all]
    validations:
      required: true
  - type: textarea
    id: report
    attributes:
      label: Report
      description: The output of `ntag2mqtt doctor --tag --json --reader PORT` with the daemon stopped, or of Check in the sidebar or on the web page. It holds no tag content and no secret.
      render: json
    validations:
      required: true
  - type: textarea
    id: trace
    attributes:
      label: What went wrong, with a trace
      description: Run with `--log-level trace`. Passwords and keys are masked, but a trace shows what the tag holds, so use a spare one.
      render: text
