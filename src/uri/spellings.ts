import { utf8ByteString } from '../shared/bytes'
import { escapeText } from '../shared/percent'
import { encodeComponent, encodeFormComponent } from './encode'

// What `encodeURIComponent` escapes, and what `URL` does in a path and in a query.
const unsafeSets = [/[^\w.~!*'()-]+/g, /[^!-~]+|["<>`{}]/g, /[^!-~]+|["<>`{}^]/g, /[^!-~]+|["<>]/g]

/** The ways in which a text may stand in a URL, a header, a form or JSON. */
export const spellingsOf = (text: string): ReadonlyArray<string> => {
  const escaped = [
    encodeComponent(text),
    encodeFormComponent(text),
    ...unsafeSets.map((unsafe) => text.replace(unsafe, escapeText)),
  ]
  const json = JSON.stringify(text).slice(1, -1)
  return [
    ...new Set([
      text,
      // A host name is in lower case.
      text.toLowerCase(),
      utf8ByteString(text),
      json,
      json.replaceAll('/', '\\/'),
      json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`),
      ...escaped,
      ...escaped.map((one) => one.replace(/%../g, (escape) => escape.toLowerCase())),
    ]),
  ]
}
