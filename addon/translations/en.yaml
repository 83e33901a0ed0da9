configuration:
  reader:
    name: Reader
    description: The serial port of the PN532. Take care not to pick your Zigbee stick.
  more_readers:
    name: More readers
    description: Each with a name and a URL, such as tcp://nfc-door.local:6638, or "sim:" to try it without hardware.
  field_detector:
    name: Field detector
    description: The serial port of a board that watches the FD pin of an NTAG213F or NTAG216F.
  name:
    name: Bridge name
    description: Part of every MQTT topic and entity id.
  write:
    name: Let Home Assistant write tags
    description: Adds the buttons that write and erase tags.
  read_only:
    name: Read-only
    description: No reader changes a tag, whoever asks.
  allow_irreversible:
    name: Allow permanent changes
    description: Such as locking a tag. Each still has to be confirmed.
  secret:
    name: Secret for protected tags
    description: A long random text, from which each tag gets a password of its own. It becomes the key "site". Back it up.
  auto_key:
    name: Authenticate each tap
    description: Tries the secret on protected tags when they are tapped.
  broker:
    name: Another broker
    description: As mqtt://user:password@host. Leave it empty to use the Mosquitto add-on.
  log_level:
    name: Log level
    description: trace shows every exchange with the reader.
