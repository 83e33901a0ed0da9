/** A map that forgets its oldest entries, so that a stream of strangers' tags cannot fill the memory. */
export class RecentMap<Value> extends Map<string, Value> {
  constructor(private readonly limit = 1000) {
    super();
  }

  override set(key: string, value: Value): this {
    this.delete(key);
    const [oldest] = this.keys();
    if (oldest !== undefined && this.size >= this.limit) this.delete(oldest);
    return super.set(key, value);
  }
}
