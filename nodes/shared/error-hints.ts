// The daemon gives its fixes as flags, commands and JSON fields, which a flow's author never sees.
import { type ErrorCode, NtagError } from '../../daemon/base/errors.js';

/** Advice that cannot be followed in the editor, and what to say in its place. */
type Rewording = [advice: RegExp, fix: string];

const ABOUT_THE_NODE: Rewording[] = [
  [/confirm: true|--confirm/, 'Tick "Confirm" in this node if you mean it, or "Dry run" to look first.'],
  [/anyTag: true/, 'Place the tag first, set "Only tag", or tick "Even on whichever tag is tapped next".'],
  [/lockConfig: true/, 'An ntag auth node can protect from the PWD page, with "Then lock the settings".'],
];

/** Only for a local bridge. Whoever runs a daemon elsewhere does have its flags. */
const ABOUT_THE_DAEMON: Rewording[] = [
  [/--allow irreversible/, 'Tick "Allow irreversible changes" in the bridge.'],
  [/--allow raw/, 'Tick "Allow raw commands" in the bridge.'],
  [/Use another reader/, 'Untick "Read-only" in the bridge.'],
  [/--data-dir/, "To use another folder, set ntagBridgeDataDir in Node-RED's settings.js."],
  [/--name/, 'Give this one another "Bridge name" in the bridge.'],
  [/ntag2mqtt doctor/, 'Check "Port" in the bridge, which lists the ports of this machine.'],
  [/"ntag2mqtt run"/, 'Start the broker, or check "Broker" in the bridge.'],
];

export function inEditorWords(message: string, isLocal: boolean): string {
  const rewordings = isLocal ? [...ABOUT_THE_NODE, ...ABOUT_THE_DAEMON] : ABOUT_THE_NODE;
  const sentences = message.split(/(?<=\.) (?=[A-Z])/).flatMap((sentence) => {
    const [advice, fix] = rewordings.find(([pattern]) => pattern.test(sentence)) ?? [];
    return advice ? [withoutAdvice(sentence, advice), fix] : [sentence];
  });
  return [...new Set(sentences)].filter(Boolean).join(' ');
}

/** Cuts the clause that holds the advice, which may be the whole sentence. */
function withoutAdvice(sentence: string, advice: RegExp): string {
  const before = sentence.slice(0, sentence.search(advice));
  const [, cause] = /^(.*)[:;] /s.exec(before) ?? /^(.*), or /s.exec(before) ?? [];
  return cause ? `${cause}.` : '';
}

/** By error code, what to do in Node-RED: the end of a sentence. */
export type Hints = Partial<Record<ErrorCode, string>>;

const HINTS: Hints = {
  AUTH_REQUIRED: 'set "Tag password" in this node',
  COUNTER_DISABLED: 'switch "Tap counter" on with an ntag config node',
  NOT_FORMATTED: 'use the action "Format" of an ntag write node',
};

const AUTH_OP = 'auth is the action "Check the password" of an ntag auth node';

/** `own` are the hints of an action that lacks the usual fields. */
export function withHint(thrown: unknown, own?: Hints): NtagError {
  const { code, message, details } = NtagError.from(thrown);
  const hint = own?.[code] ?? HINTS[code] ?? (/(?<!")\bauth\b/.test(message) && AUTH_OP);
  return new NtagError(code, hint ? `${message} In Node-RED, ${hint}.` : message, details);
}
