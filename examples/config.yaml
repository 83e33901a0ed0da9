# Copy to /etc/ntag2mqtt/config.yaml, and keep only what you need. Paths start from this file's folder.
format: 1
name: hall

mqtt:
  url: mqtts://broker.local:8883
  tls: { ca: ca.pem }
  username: hall
  password: { file: mqtt-password }

readers:
  door:
    url: /dev/nfc-door

homeAssistant:
  enabled: true
