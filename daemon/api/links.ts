// The one rule for links that people type or paste. The editor and the web page run this too.

/** White space, and the invisible marks that come along when text is copied from a page or an address book. */
const BLANK = /[\s\p{Cf}]/u;
/** The number in a link that dials or texts. Spaces there are for the eye, and `%20` does not dial. */
const NUMBER = /^(tel|sms|smsto):[^?;]*/i;
/** `host:8123/x` has the shape of a scheme and a path, but is a host and a port. */
const HOST_AND_PORT =
  /^(localhost:\d+|(?=[^:/]*\.)[^:/]+:\d{1,5}(?=$|[/?#])|(?!tel:|sms:|geo:)[^:/]+:\d{2,5}\/)/i;

/** Trims a link and encodes its spaces. Every link is written this way. */
export function normalLink(link: string): string {
  return (trimInvisible(link) || link)
    .replace(NUMBER, (number) => number.replace(/[\p{Zs}\p{Cf}]/gu, ''))
    .replace(/\p{Z}/gu, encodeURIComponent);
}

export function trimInvisible(text: string): string {
  const characters = Array.from(text);
  const isVisible = (character: string) => !BLANK.test(character);
  return characters.slice(characters.findIndex(isVisible), characters.findLastIndex(isVisible) + 1).join('');
}

/** Whether a phone could open the link. The scheme's syntax is that of RFC 3986, but one letter is a drive. */
export function hasScheme(link: string): boolean {
  return /^[a-z][a-z0-9+.-]+:/i.test(link) && !HOST_AND_PORT.test(link);
}
