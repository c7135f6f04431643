// `URL.canParse` is not used here: once optimised, Node 20's turns down any text with a character
// from U+0080 to U+00FF.

// Far more than the 253 characters of DNS. Punycode takes quadratic time, so there must be a bound.
const maxHostLength = 1024

/** A host as URLs have it: in lower case and ASCII, an IPv6 address in brackets. */
export const canonicalHost = (host: string): string | undefined => {
  if (host.length > maxHostLength || /[\s/\\?#@]|\]./.test(host)) return undefined
  try {
    const bracketed = host.includes(':') && !host.startsWith('[') ? `[${host}]` : host
    return new URL(`http://${bracketed}/`).hostname
  } catch {
    return undefined
  }
}
