import type { ConfigFile } from '../../api/config.js';

export type HomeAssistantSettings = Required<NonNullable<ConfigFile['homeAssistant']>>;

export const EMBEDDED_BROKER_WARNING =
  'Home Assistant cannot use the embedded broker: it is dropping MQTT 3.1.1, and the embedded one has no MQTT 5. ' +
  'Set the broker (mqtt.url) to the one that Home Assistant uses.';
