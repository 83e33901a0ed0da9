// The ops on an NTAG 424.
import type { CommandOf, Step } from '../api/commands.js';
import type { Key } from '../api/keys.js';
import type { Originality } from '../api/tag.js';
import { toHex } from '../base/bytes.js';
import { hasCode, NtagError } from '../base/errors.js';
import { withTagIds } from '../ndef/home-assistant.js';
import { decodeMessage, encodeToFit } from '../ndef/message.js';
import type { StepContext, StepRunner, TagCommand } from '../station/driver.js';
import { KEY } from './aes.js';
import { counterRight, FREE, NEVER, sameSettings, signsLinks } from './file-settings.js';
import {
  accessOf,
  isProtected,
  planMessage,
  planProtect,
  planUnprotect,
  verifyMessage,
  type Plan,
  type Setup,
} from './plans.js';
import {
  encodeWithSun,
  hasSunPlaceholder,
  MAC_DIGITS,
  PICC_DATA_DIGITS,
  type SunMessage,
} from '../ndef/sun-placeholder.js';
import {
  CAPACITY,
  KEY_NUMBERS,
  KEY_VERSION,
  keyRequired,
  NDEF_FILE_BYTES,
  type TagSession,
} from './tag-session.js';

const NEEDS_SECRET = 'An NTAG 424 has AES keys and no password. Name a key that has a secret.';

/** What the tap has shown before the command. */
export interface Identity {
  version: Uint8Array;
  signature: Uint8Array | null;
  originality: () => Originality;
}

export function secretOf(keys: ReadonlyMap<string, Key>, name: string | undefined): string | undefined {
  const key = name === undefined ? undefined : keys.get(name);
  return key && 'secret' in key ? key.secret : undefined;
}

export class Ntag424Steps implements StepRunner {
  /** The secret that a `protect` earlier in the sequence has given the tag. */
  #newSecret: string | undefined;
  /** The tag as the dry runs earlier in the sequence would have left it. */
  #previewed: Setup | undefined;

  constructor(
    private readonly command: TagCommand,
    private readonly session: TagSession,
    private readonly identity: Identity,
    private readonly keys: ReadonlyMap<string, Key>,
  ) {}

  async run(step: Step, context: StepContext): Promise<object> {
    const { session, identity } = this;
    session.secret = this.#secretFor(step);
    switch (step.op) {
      case 'info':
        return this.#info();
      case 'read':
        return { records: decodeMessage(await session.readMessage(), { raw: step.raw }) };
      case 'counter':
        return { counter: await this.#counter() };
      case 'verify':
        return {
          originality: identity.originality(),
          signature: identity.signature && toHex(identity.signature),
        };
      case 'auth':
        return this.#auth(step);
      case 'write':
        return this.#write(step, context);
      case 'erase':
        return (await this.#replaceMessage(step, context, { bytes: new Uint8Array() })) ?? {};
      case 'protect':
      case 'unprotect':
        return this.#changeKeys(step, context);
      default:
        throw new NtagError(
          'UNSUPPORTED',
          `${step.op} is for the pages and settings of an NTAG21x. An NTAG 424 takes info, read, write, erase, counter, verify, auth, protect and unprotect.`,
        );
    }
  }

  #secretFor({ key }: Step): string | undefined {
    const renewed = key === this.command.key ? this.#newSecret : undefined;
    return renewed ?? secretOf(this.keys, key) ?? this.#plannedSecret;
  }

  /** What a sequence protects the tag with. If it was cut off before, the tag may have it already. */
  get #plannedSecret(): string | undefined {
    const steps = this.command.op === 'sequence' ? this.command.steps : [];
    return secretOf(this.keys, steps.find((step) => step.op === 'protect')?.newKey);
  }

  async #readSetup(): Promise<Setup> {
    return { keyVersions: await this.session.keyVersions(), settings: await this.session.settings() };
  }

  async #info() {
    const setup = await this.#readSetup();
    const { write, readWrite } = setup.settings;
    return {
      chip: 'NTAG424',
      version: toHex(this.identity.version),
      capacity: CAPACITY,
      userBytes: NDEF_FILE_BYTES,
      config: describeSetup(setup),
      readOnly: write === NEVER && readWrite === NEVER,
      counter: await this.session.readCounter(),
      originality: this.identity.originality(),
    };
  }

  async #counter(): Promise<number> {
    const counter = await this.session.readCounter();
    if (counter !== null) return counter;
    if (counterRight(await this.session.settings()) !== NEVER) throw keyRequired();
    throw new NtagError(
      'COUNTER_DISABLED',
      'An NTAG 424 counts only its signed links. Write a link with {sun} and mirror: true.',
    );
  }

  async #auth({ key }: Step): Promise<object> {
    const { session } = this;
    session.secret = secretOf(this.keys, key);
    if (session.secret === undefined) throw new NtagError('UNSUPPORTED', NEEDS_SECRET);
    if ((await session.keyVersion(KEY.access)) === KEY_VERSION.factory)
      throw new NtagError('AUTH_FAILED', 'The tag still has its factory keys. Protect it first.');
    await session.authenticate(KEY.access);
    return {};
  }

  async #write(step: CommandOf<'write'>, context: StepContext): Promise<object> {
    const records = withTagIds(step.records);
    if (step.mirror && !hasSunPlaceholder(records))
      throw new NtagError('UNSUPPORTED', 'An NTAG 424 mirrors no {uid} or {counter}. Put {sun} in the link.');
    const message = step.mirror
      ? encodeWithSun(records, CAPACITY)
      : { bytes: encodeToFit(records, CAPACITY) };
    const tagId = records.find((record) => record.type === 'homeAssistant')?.tagId;
    const preview = await this.#replaceMessage(step, context, message);
    return (
      preview ?? { bytes: message.bytes.length, capacity: CAPACITY, ...(tagId !== undefined && { tagId }) }
    );
  }

  /** Gives the preview of a dry run. */
  async #replaceMessage(step: Step, context: StepContext, message: { bytes: Uint8Array } | SunMessage) {
    const { session } = this;
    const setup = (step.dryRun && this.#previewed) || (await this.#readSetup());
    const plan = planMessage(setup, message);
    this.#checkPlan(setup, plan);
    if (step.dryRun) return this.#preview(setup, plan, context);

    const keepsSettings = sameSettings(setup.settings, plan.after.settings);
    // A key that fails must do so before the old message has gone.
    if (!keepsSettings) await session.obtainChangeRight();
    warnOfSettings(setup, plan, context);
    const { signedMessage } = session.tapState;
    for (const change of plan.changes) await change.apply(session);
    await verifyMessage(session, message.bytes);
    if (keepsSettings && signedMessage && 'macAt' in message)
      session.tapState.signedMessage = withSignatureOf(signedMessage, message);
    return undefined;
  }

  async #changeKeys(step: CommandOf<'protect' | 'unprotect'>, context: StepContext): Promise<object> {
    const { session } = this;
    if (step.op === 'protect') this.#newSecret = session.secret = this.#secretToProtectWith(step);
    const setup = (step.dryRun && this.#previewed) || (await this.#readSetup());
    const advertised = await session.readAdvertisedAccess();
    const plan =
      step.op === 'protect' ? planProtect(setup, advertised, step.access) : planUnprotect(setup, advertised);
    if (session.secret === undefined && setup.keyVersions.some(Boolean)) throw keyRequired();
    this.#checkPlan(setup, plan);
    if (setup.settings.sdm && !plan.after.settings.sdm)
      context.warn("The tag's link is no longer signed, and has zeros in place of its signature.");
    if (step.dryRun) return this.#preview(setup, plan, context);

    try {
      await this.#proveSecret(setup, step.op);
      warnOfSettings(setup, plan, context);
      for (const change of plan.changes) await change.apply(session);
    } catch (error) {
      if (!hasCode(error, 'TAG_LOST', 'READER_OFFLINE')) throw error;
      const mayOpenWith = ['none', step.op === 'protect' ? 'new' : 'old'];
      throw new NtagError(error.code, `${error.message} The same command again finishes the job.`, {
        mayOpenWith,
      });
    }
    return { config: describeSetup(await this.#readSetup()), retap: false };
  }

  #secretToProtectWith(step: CommandOf<'protect'>): string {
    const { newKey, newPassword, fromPage, attempts = 0, lockConfig } = step;
    const secret = newKey === undefined ? this.session.secret : secretOf(this.keys, newKey);
    if (secret === undefined || newPassword !== undefined) throw new NtagError('UNSUPPORTED', NEEDS_SECRET);
    if (fromPage === undefined && attempts === 0 && !lockConfig) return secret;
    throw new NtagError(
      'UNSUPPORTED',
      'fromPage, attempts and lockConfig are for an NTAG21x. Leave them out on an NTAG 424.',
    );
  }

  /** Keys that are already changed must be of this secret. With keys of two secrets, neither could unprotect the tag. */
  async #proveSecret(setup: Setup, op: 'protect' | 'unprotect'): Promise<void> {
    const { session } = this;
    const changed = KEY_NUMBERS.filter((number) => setup.keyVersions[number] !== KEY_VERSION.factory);
    try {
      for (const keyNumber of changed.includes(KEY.master) ? [KEY.master] : changed)
        await session.authenticate(keyNumber);
    } catch (error) {
      if (!hasCode(error, 'AUTH_FAILED')) throw error;
      if (op === 'protect')
        throw new NtagError(
          error.code,
          'The tag is protected with another secret, or is a copy. To change its secret, first unprotect it with the old one.',
        );
      if ([undefined, session.secret].includes(this.#plannedSecret)) throw error;
      session.secret = this.#plannedSecret;
      await this.#proveSecret(setup, op);
    }
  }

  /** Refuses a plan for which no key is at hand, before any of it is done. */
  #checkPlan({ keyVersions }: Setup, { changes }: Plan): void {
    const isAtHand = (right: number) =>
      right === FREE || keyVersions[right] === KEY_VERSION.factory || this.session.secret !== undefined;
    for (const { needs } of changes) {
      const rights = needs.filter((right) => right !== NEVER);
      if (rights.length === 0) throw new NtagError('LOCKED', 'Another program has made this tag read-only.');
      if (!rights.some(isAtHand)) throw keyRequired();
    }
  }

  #preview(setup: Setup, plan: Plan, context: StepContext) {
    const { changes, after } = plan;
    warnOfSettings(setup, plan, context);
    this.#previewed = after;
    return { plan: changes.map(({ part, from, to }) => ({ part, from, to })), irreversible: false };
  }
}

/** Call once the key is known to work. Whoever resets a counter that did not restart revives old links. */
function warnOfSettings({ settings }: Setup, { after }: Plan, context: StepContext): void {
  if (after.settings.sdm && !sameSettings(settings, after.settings)) {
    context.warn(
      "This restarts the tag's link counter. If links of this tag were verified before, new ones count as replays until resetLinks is sent for its UID.",
    );
  }
}

function describeSetup(setup: Setup) {
  const { keyVersions, settings } = setup;
  return {
    protected: isProtected(setup),
    access: accessOf(settings),
    signedLinks: signsLinks(settings),
    keyVersions,
    counter: counterRight(settings) !== NEVER,
    mirror: { mode: 'off' },
    configLocked: settings.change === NEVER,
  };
}

/** The MAC covers no text, so this tap's digits hold for the new link too, and the counter need not step again. */
function withSignatureOf(
  signed: Uint8Array,
  { bytes, piccDataAt, macAt }: SunMessage,
): Uint8Array | undefined {
  if (signed.length < macAt + MAC_DIGITS) return undefined;
  const message = bytes.slice();
  message.set(signed.subarray(piccDataAt, piccDataAt + PICC_DATA_DIGITS), piccDataAt);
  message.set(signed.subarray(macAt, macAt + MAC_DIGITS), macAt);
  return message;
}
