import { Topics } from '#daemon/api/topics.js';

const topics = new Topics();
const device = (kind, channel) => topics.device({ bridge: '{bridge}', kind, name: '{name}' }, channel);

function deviceChannels(kind, event) {
  return [
    { id: `${kind}Status`, topic: device(kind, 'status'), format: `${kind}-status`, retained: true },
    ...(event ? [{ id: `${kind}Event`, topic: device(kind, 'event'), format: event }] : []),
    {
      id: `${kind}Command`,
      topic: device(kind, 'command'),
      format: `${kind}-command`,
      reply: `${kind}Result`,
    },
    { id: `${kind}Result`, topic: device(kind, 'result'), format: 'result' },
  ];
}

/** The topics that carry one of the formats. The bridge listens on those with a `reply`, and publishes the rest. */
export const channels = [
  { id: 'bridgeStatus', topic: topics.bridgeStatus('{bridge}'), format: 'bridge-status', retained: true },
  ...deviceChannels('reader', 'tag-event'),
  ...deviceChannels('field', 'field-event'),
  ...deviceChannels('sim'),
  ...deviceChannels('tags', 'tags-event'),
];
