import { channels } from './channels.js';
import { formats, withReferences } from './definitions.js';

const PARAMETERS = {
  bridge: { description: "The bridge's name." },
  name: { description: "The device's name on that bridge." },
};

const ref = (path) => ({ $ref: `#/${path}` });
const byKey = (list, entry) => Object.fromEntries(list.map(entry));

function channel({ id, topic, format }) {
  const parameters = Object.entries(PARAMETERS).filter(([name]) => topic.includes(`{${name}}`));
  const messages = { [format]: ref(`components/messages/${format}`) };
  return [id, { address: topic, parameters: Object.fromEntries(parameters), messages }];
}

function operation({ id, format, reply, retained = false }) {
  const action = reply ? 'receive' : 'send';
  return [
    action + id[0].toUpperCase() + id.slice(1),
    {
      action,
      summary: formats[format].title,
      channel: ref(`channels/${id}`),
      ...(reply && { reply: { channel: ref(`channels/${reply}`) } }),
      bindings: { mqtt: { qos: 1, retain: retained } },
    },
  ];
}

/** Written from the daemon's side: it sends events and receives commands. */
export function asyncApi({ name, version, description, license }) {
  const schemas = {};
  const message = (format) => {
    const { title, schema } = formats[format];
    schemas[format] = withReferences(schema, '#/components/schemas/', schemas);
    const correlation = /command|result/.test(format) && {
      correlationId: { location: '$message.payload#/id' },
    };
    return [format, { title, payload: ref(`components/schemas/${format}`), ...correlation }];
  };
  const messages = byKey([...new Set(channels.map(({ format }) => format))], message);
  return {
    asyncapi: '3.0.0',
    info: { title: name, version, description, license: { name: license } },
    defaultContentType: 'application/json',
    servers: {
      embedded: {
        host: '127.0.0.1:1883',
        protocol: 'mqtt',
        protocolVersion: '3.1.1',
        description: 'The default.',
      },
    },
    channels: byKey(channels, channel),
    operations: byKey(channels, operation),
    components: { messages, schemas },
  };
}
