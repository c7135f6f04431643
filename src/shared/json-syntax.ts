// Where a text stops being JSON, and why. The engine's own message quotes the text, which holds
// secrets, and often lacks the place.

import { parseError } from './parse-error'

const space = /[ \t\r\n]*/y
const scalar = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y
const plainText = /[^"\\\0-\x1f]*/y
const escape = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y

class Checker {
  private at = 0

  constructor(private readonly text: string) {}

  document(): void {
    this.value()
    if (this.peek() !== '') this.fail('more follows its end')
  }

  private take(pattern: RegExp): boolean {
    pattern.lastIndex = this.at
    const found = pattern.test(this.text)
    if (found) this.at = pattern.lastIndex
    return found
  }

  private peek(): string {
    this.take(space)
    return this.text.charAt(this.at)
  }

  private fail(reason: string, at = this.at): never {
    const rest = this.text.slice(at, at + 2)
    const cause = /^(?:#|\/[/*])/.test(rest)
      ? 'it has a comment'
      : rest === ''
        ? 'it ends too soon'
        : reason
    const line = this.text.slice(0, at).split(/\r\n|\r|\n/).length
    throw parseError(`the file is not valid JSON: ${cause}`, line)
  }

  private value(): void {
    const first = this.peek()
    if (first === '[') this.items(']', () => this.value())
    else if (first === '{') this.items('}', () => this.member())
    else if (first === '"') this.string()
    else if (!this.take(scalar)) this.fail('expected a value, with any text in double quotes')
  }

  private string(): void {
    this.at++
    while (this.take(plainText) && this.take(escape));
    if (!this.take(/"/y)) this.fail('a text holds a line end, a tab or a bad escape')
  }

  private member(): void {
    if (this.peek() !== '"') this.fail('expected a name in double quotes')
    this.string()
    if (this.peek() !== ':') this.fail('expected a colon')
    this.at++
    this.value()
  }

  private items(close: string, item: () => void): void {
    this.at++
    while (this.peek() !== close) {
      item()
      if (this.peek() === close) break
      if (this.peek() !== ',') this.fail(`expected a comma or ${close}`)
      const comma = this.at++
      if (this.peek() === close) this.fail('a comma follows the last item', comma)
    }
    this.at++
  }
}

/** Throws a `ParseError` with the line and the cause. */
export const parseJson = (text: string): unknown => {
  try {
    return JSON.parse(text)
  } catch {
    new Checker(text).document()
    throw parseError('the file is not valid JSON')
  }
}
