name: ntag2mqtt
