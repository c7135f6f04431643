// The options of `withFetchOptions`, and the rules that they must keep.

import { isObject } from '../../shared/describe'
import { flag, oneOf, type OptionRules, text } from '../../shared/option-rules'

/** Options of `fetch`, each with its meaning there. On sockets, only `integrity` has an effect. */
export interface FetchOptions {
  /** `'include'` sends the browser's cookies to another origin too. */
  readonly credentials?: 'omit' | 'same-origin' | 'include' | undefined
  readonly mode?: 'cors' | 'no-cors' | 'same-origin' | undefined
  readonly referrer?: string | undefined
  readonly referrerPolicy?: string | undefined
  /** Hashes as in Subresource Integrity, such as `sha384-BASE64`. Another body is a `DecodeError`. */
  readonly integrity?: string | undefined
  readonly keepalive?: boolean | undefined
  readonly priority?: 'high' | 'low' | 'auto' | undefined
  /** Streams the body of `withStream` in a browser that can, which takes Chromium and HTTP/2. */
  readonly duplex?: 'half' | undefined
  /** For the fetch of Next.js. `revalidate` is in seconds. */
  readonly next?:
    | {
        readonly revalidate?: number | false | undefined
        readonly tags?: ReadonlyArray<string> | undefined
      }
    | undefined
}

/** Subresource Integrity steps over a hash of any other kind. */
export const namesKnownHash = (integrity: string): boolean =>
  /(?:^|\s)sha(?:256|384|512)-/i.test(integrity)

export const fetchOptionRules: OptionRules<FetchOptions> = {
  credentials: oneOf('omit', 'same-origin', 'include'),
  mode: oneOf('cors', 'no-cors', 'same-origin'),
  referrer: text,
  referrerPolicy: text,
  integrity: {
    expected: 'a hash such as sha256-BASE64',
    accepts: (value) => typeof value === 'string' && (!value.trim() || namesKnownHash(value)),
  },
  keepalive: flag,
  priority: oneOf('high', 'low', 'auto'),
  duplex: oneOf('half'),
  // Next.js checks what is in it.
  next: { expected: 'an object', accepts: isObject },
}
