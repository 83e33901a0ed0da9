// The small pieces that every view is made of.
import type { ComponentChildren } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { useBackend } from './backend.js';
import type { Action } from './hooks.js';

interface Parent {
  children?: ComponentChildren;
}

/** Its children exist, and so ask for their data, only while it is open. */
export function Fold(props: Parent & { class: string; title: string; count?: number; closed?: boolean }) {
  const [open, setOpen] = useState(!props.closed);
  return (
    <details class={props.class} open={open} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>
        {props.title}
        {props.count !== undefined && <span class="count">{props.count.toLocaleString()}</span>}
      </summary>
      {open && <div class="stack">{props.children}</div>}
    </details>
  );
}

/** One line that is cut short where there is no room, and whole on hover. */
export function Line({ text, class: name = '' }: { text: string; class?: string }) {
  return (
    <bdi class={`line ${name}`} title={text}>
      {text}
    </bdi>
  );
}

export function Hint({ children }: Parent) {
  return children ? <p class="hint">{children}</p> : null;
}

export function Note({ tone, children }: Parent & { tone: 'good' | 'warning' | 'problem' | 'busy' }) {
  return children ? (
    <p class={`note ${tone}`} role={tone === 'problem' ? 'alert' : 'status'}>
      {children}
    </p>
  ) : null;
}

interface ButtonProps extends Parent {
  onClick: (event: MouseEvent) => void;
  /** It changes nothing, so anyone may use it. */
  harmless?: boolean;
  /** Why it cannot be used now. */
  unless?: string | false;
  class?: string;
  title?: string;
  role?: 'switch';
  'aria-label'?: string;
  'aria-checked'?: boolean;
  'aria-pressed'?: boolean;
  'aria-expanded'?: boolean;
}

/** One that cannot be used keeps the focus, and says why. */
export function Button({ harmless, unless, onClick, title, ...rest }: ButtonProps) {
  const { mayChange } = useBackend();
  const reason = mayChange || harmless ? unless : 'You may only look.';
  if (reason) return <button type="button" {...rest} aria-disabled title={reason} />;
  return <button type="button" {...rest} title={title} onClick={onClick} />;
}

export function CopyButton({ text, children }: Parent & { text: string }) {
  const [said, setSaid] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setSaid(undefined), 1500);
    return () => clearTimeout(timer);
  }, [said]);
  const click = () =>
    void copy(text).then(
      () => setSaid('Copied'),
      () => setSaid('Not copied'),
    );
  return (
    <Button harmless onClick={click}>
      <span aria-live="polite">{said ?? children}</span>
    </Button>
  );
}

/** A page on plain HTTP, as on most home networks, has no `navigator.clipboard`. */
async function copy(text: string): Promise<void> {
  if (isSecureContext) return navigator.clipboard.writeText(text);
  const fill = (event: ClipboardEvent) => {
    event.preventDefault();
    event.stopImmediatePropagation();
    event.clipboardData?.setData('text/plain', text);
  };
  window.addEventListener('copy', fill, true);
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- nothing else works there
  const copied = document.execCommand('copy');
  window.removeEventListener('copy', fill, true);
  if (!copied) throw new Error('The browser refused.');
}

interface FieldProps<Value> {
  label: string;
  value: Value;
  onChange: (value: Value) => void;
}

interface InputProps extends FieldProps<string> {
  type?: 'text' | 'password' | 'datetime-local';
  /** For long text: the label goes above. */
  wide?: boolean;
  placeholder?: string;
  required?: boolean;
  pattern?: string;
  maxLength?: number;
  autocomplete?: string;
}

export function Input({ label, onChange, wide, type = 'text', ...rest }: InputProps) {
  return (
    <label class={wide ? 'field wide' : 'field'}>
      <span>{label}</span>
      <input
        // Preact has one type for each kind of input, and none for a choice of them.
        {...({ type } as { type: 'text' })}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        {...rest}
        onInput={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </label>
  );
}

type Choices = (readonly [value: string, text: string])[];

export function Select({ label, value, onChange, choices }: FieldProps<string> & { choices: Choices }) {
  return (
    <label class="field">
      <span>{label}</span>
      <select
        aria-label={label}
        value={value}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      >
        {choices.map(([choice, text]) => (
          <option key={choice} value={choice}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

export function Checkbox({ label, value, onChange }: FieldProps<boolean>) {
  return (
    <label class="checkbox">
      <input
        type="checkbox"
        checked={value}
        onChange={({ currentTarget }) => onChange(currentTarget.checked)}
      />
      {label}
    </label>
  );
}

interface FormProps extends Parent {
  title: string;
  /** The main button's text. Without it, the form can only be closed. */
  verb?: string;
  dangerous?: boolean;
  /** There is nothing left to cancel. */
  finished?: boolean;
  action: Action;
  onSubmit?: Parameters<Action['run']>[0];
  onClose: () => void;
  extra?: ComponentChildren;
}

/** It takes the focus, and gives it back when it closes. Escape closes it. */
export function Form(props: FormProps) {
  const { title, verb, dangerous, finished, action, onSubmit, onClose, extra, children } = props;
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => {
    const find = (selector: string) => form.current?.querySelector<HTMLElement>(selector);
    const opener = (form.current?.getRootNode() as Document | undefined)?.activeElement;
    (find('.field input') ?? find('select') ?? find(dangerous ? '.close' : '.main, .close'))?.focus();
    form.current?.scrollIntoView({ block: 'nearest' });
    return () => (opener as HTMLElement | null | undefined)?.focus();
  }, []);
  const submit = (event: Event) => {
    event.preventDefault();
    if (onSubmit) action.run(onSubmit);
  };
  return (
    <form
      ref={form}
      class="stack"
      aria-label={title}
      onSubmit={submit}
      onKeyDown={({ key }) => key === 'Escape' && onClose()}
    >
      <h3>{title}</h3>
      {children}
      <Note tone="problem">{action.error?.message}</Note>
      <div class="buttons">
        {verb && (
          <button type="submit" class={dangerous ? 'main dangerous' : 'main'} aria-disabled={action.busy}>
            {verb}
          </button>
        )}
        <Button harmless class="close" onClick={onClose}>
          {verb && !finished ? 'Cancel' : 'Close'}
        </Button>
        {extra}
      </div>
    </form>
  );
}
