name: ntag2mqtt
version: 0.2.0
slug: ntag2mqtt
description: Read, write and name NFC tags with a PN532 reader
stage: experimental
arch: [aarch64, amd64]
init: false
timeout: 20
uart: true
udev: true
services: ['mqtt:need']
ingress: true
ingress_port: 8099
ingress_stream: true
panel_title: NFC tags
panel_icon: mdi:nfc-variant
options:
  name: nfc
  write: false
  read_only: false
  more_readers: []
schema:
  reader: device(subsystem=tty)?
  more_readers:
    - name: match(^[A-Za-z0-9][A-Za-z0-9_.-]*$)
      url: str
  field_detector: device(subsystem=tty)?
  name: match(^[A-Za-z0-9][A-Za-z0-9_.-]*$)
  write: bool
  read_only: bool
  allow_irreversible: bool?
  secret: password?
  auto_key: bool?
  broker: password?
  log_level: list(trace|debug|info|warn|error)?
