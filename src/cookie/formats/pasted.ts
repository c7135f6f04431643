// A Cookie header, as people paste it from a browser's tools.

import { cut, trim } from '../../shared/grammar'
import { type Cookie, make } from '../model'
import { readRakuLine } from './lwp'

const attribute = /;\s*(?:(?:domain|path|expires|max-age|samesite)=|(?:secure|httponly)\s*(?:;|$))/i

/** The cookies of a line like `Cookie: a=1; b=2`, with or without the header's name, if it is one. */
export const readPastedLine = (line: string): ReadonlyArray<Cookie> | undefined => {
  const named = /^cookie:/i.test(line)
  if (!named && !/^[^\s=;#]+=/.test(line)) return undefined
  // With attributes it is the value of a Set-Cookie header.
  if (!named && attribute.test(line)) return [readRakuLine(line)]
  return line
    .slice(named ? 'cookie:'.length : 0)
    .split(';')
    .filter((pair) => trim(pair) !== '')
    .map((pair) => {
      const [name, value] = pair.includes('=') ? cut(pair, '=') : ['', pair]
      // A browser would not have kept a cookie with such a name unless it was Secure.
      return make(trim(name), trim(value ?? ''), { secure: /^\s*__(?:secure|host)-/i.test(name) })
    })
}
