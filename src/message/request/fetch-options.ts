// The options of `withFetchOptions`, and the rules that they must keep.

import { flag, oneOf, type OptionRules, text } from '../../shared/option-rules'

/** What only a browser's `fetch` knows. Each option means what it does there. */
export interface FetchOptions {
  /** `'include'` sends the browser's cookies to another origin too. */
  readonly credentials?: 'omit' | 'same-origin' | 'include' | undefined
  readonly mode?: 'cors' | 'no-cors' | 'same-origin' | undefined
  readonly referrer?: string | undefined
  readonly referrerPolicy?: string | undefined
  readonly integrity?: string | undefined
  readonly keepalive?: boolean | undefined
  readonly priority?: 'high' | 'low' | 'auto' | undefined
  /** Makes a browser stream the body of `withStream`, which takes Chromium and HTTP/2. */
  readonly duplex?: 'half' | undefined
}

export const fetchOptionRules: OptionRules<FetchOptions> = {
  credentials: oneOf('omit', 'same-origin', 'include'),
  mode: oneOf('cors', 'no-cors', 'same-origin'),
  referrer: text,
  referrerPolicy: text,
  integrity: text,
  keepalive: flag,
  priority: oneOf('high', 'low', 'auto'),
  duplex: oneOf('half'),
}
