import type { ConfigFile } from '../../api/config.js';

export type HomeAssistantSettings = Required<NonNullable<ConfigFile['homeAssistant']>>;
export type UidFormat = HomeAssistantSettings['uidFormat'];
