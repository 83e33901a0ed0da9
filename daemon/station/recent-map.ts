const LIMIT = 1000;

/** A map by UID that forgets its oldest entries, so that a stream of strangers' tags cannot fill the memory. */
export class RecentMap<Value> extends Map<string, Value> {
  override set(uid: string, value: Value): this {
    this.delete(uid);
    const [oldest] = this.keys();
    if (oldest !== undefined && this.size >= LIMIT) this.delete(oldest);
    return super.set(uid, value);
  }
}
