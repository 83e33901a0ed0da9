# From the project's folder: WEB_PASSWORD=… docker compose -f examples/compose.yaml up -d
services:
  ntag2mqtt:
    build: ..
    restart: unless-stopped
    stop_grace_period: 20s
    devices:
      # Best by its path under /dev/serial/by-id/, which survives replugging.
      - /dev/ttyUSB0:/dev/nfc
    volumes:
      - data:/data
    ports:
      - 8080:8080
    environment:
      NTAG2MQTT_NAME: hall
      NTAG2MQTT_READER: /dev/nfc
      NTAG2MQTT_BROKER: mqtt://broker.local
      NTAG2MQTT_MQTT_USERNAME: ${MQTT_USERNAME:-}
      NTAG2MQTT_MQTT_PASSWORD: ${MQTT_PASSWORD:-}
      NTAG2MQTT_HOME_ASSISTANT: 'true'
      NTAG2MQTT_WEB: 0.0.0.0:8080
      NTAG2MQTT_WEB_PASSWORD: ${WEB_PASSWORD:?Choose a password for the web page}

volumes:
  data:
