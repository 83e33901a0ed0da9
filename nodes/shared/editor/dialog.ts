import type { EditorWidgetTypedInputOptions } from 'node-red';
import { UNCHANGED } from '../offer.js';
import { withDefaults } from '../properties.js';

export type EditorNode = Record<string, unknown> & { id: string; credentials?: Record<string, unknown> };

export type InputTypes = EditorWidgetTypedInputOptions['types'];

/** Where any value may come from, beside being typed in. */
export const VARYING: InputTypes = ['msg', 'flow', 'global', 'env', 'jsonata'];

export function isVarying(type: string): boolean {
  return VARYING.some((varying) => varying === type);
}

/** What was typed since the last deploy, or else UNCHANGED if the runtime holds a value. */
export function credentialOf({ credentials = {} }: EditorNode, name: string): string {
  const typed = credentials[name];
  if (typeof typed === 'string' && typed) return typed;
  return credentials[`has_${name}`] ? UNCHANGED : '';
}

/** An open edit dialog. */
export class Dialog<Settings extends object> {
  readonly form: JQuery;
  readonly #closing = new AbortController();
  readonly #prefix: string;
  readonly #onSave: (() => void)[] = [];
  readonly #lists = new Map<string, () => unknown>();

  constructor(
    readonly node: EditorNode,
    private readonly defaults: Settings,
    isConfig: boolean,
  ) {
    this.#prefix = isConfig ? 'node-config-input-' : 'node-input-';
    this.form = $(isConfig ? '#node-config-dialog-edit-form' : '#dialog-form').addClass('ntag-form');
    for (const [name, value] of Object.entries(defaults)) {
      if (node[name] === undefined && name !== 'bridge' && name !== 'tls') this.set(name, value);
    }
  }

  /** Aborts when the dialog closes. */
  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** What the dialog holds now. */
  get settings(): Settings {
    const shown = Object.keys(this.defaults).map((name) => [name, this.get(name) ?? this.node[name]]);
    return withDefaults(this.defaults, Object.fromEntries(shown) as object);
  }

  input(name: string): JQuery {
    return $(`#${this.#prefix}${name}`);
  }

  /** For a property that has no single input, such as a list. It is read this way, and saved with the rest. */
  provide(name: string, read: () => unknown): void {
    this.#lists.set(name, read);
    this.onSave(() => (this.node[name] = read()));
  }

  onSave(action: () => void): void {
    this.#onSave.push(action);
  }

  get(name: string): unknown {
    if (this.#lists.has(name)) return this.#lists.get(name)?.();
    const input = this.input(name);
    // Its own field lags until the focus leaves, and a note that went only then would move what is being clicked.
    if (input.hasClass('red-ui-typedInput')) return input.typedInput('value');
    const value: unknown = input.is(':checkbox') ? input.prop('checked') : input.val();
    return value === '_ADD_' ? '' : value;
  }

  text(name: string): string {
    const value = this.get(name);
    return typeof value === 'string' ? value : '';
  }

  set(name: string, value: unknown): void {
    const input = this.input(name);
    if (input.is(':checkbox')) input.prop('checked', value === true);
    else if (input.hasClass('red-ui-typedInput')) input.typedInput('value', String(value));
    else input.val(String(value));
  }

  /** Whether a property differs from its default. */
  isChanged(name: string): boolean {
    return name in this.defaults && String(this.get(name)) !== String((this.defaults as EditorNode)[name]);
  }

  /** Calls back now, and whenever anything in the dialog is edited. */
  onEdit(update: () => void): void {
    this.form.on('change input', update);
    update();
  }

  /** Makes a typed input of a property, with its type in the property beside it. */
  typed(name: string, types: InputTypes, type = this.#stored(`${name}Type`)): void {
    const typeField = this.#hidden(`${name}Type`, type);
    this.input(name).typedInput({ types, typeField, default: type });
  }

  /** The field in which Node-RED looks for a credential, for one whose visible input comes and goes. */
  credential(name: string): JQuery {
    return this.#hidden(name, credentialOf(this.node, name));
  }

  save(): void {
    for (const action of this.#onSave) action();
  }

  close(): void {
    this.#closing.abort();
  }

  #stored(name: string): string {
    return String((withDefaults(this.defaults, this.node) as EditorNode)[name]);
  }

  #hidden(name: string, value: string): JQuery {
    if (this.input(name).length > 0) return this.input(name);
    return $('<input>', { type: 'hidden', id: this.#prefix + name })
      .val(value)
      .appendTo(this.form);
  }
}
