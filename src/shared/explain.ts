// What a validator found, in words. Each kind of validator reports in a shape of its own.

import type { Errors } from 'io-ts'
import { excerpt, isList, kindOf } from './describe'
import { isSecretName, mask, maskBody, maskTexts, type Secrets } from './secrets'

/** A number is an index into a list. */
type Path = ReadonlyArray<PropertyKey>

/** What is wrong at one place: in the validator's own words, or else as what it expected and got. */
export interface Issue {
  readonly path: Path
  readonly message?: string | undefined
  readonly expected?: string | undefined
  readonly actual?: unknown
}

interface Style {
  /** The name of the whole value, for the start of each path. */
  readonly root?: string
  /** Whether to keep all values out of the message. */
  readonly secret?: boolean
  /** What a validator's own words must not show, wherever they quote it. */
  readonly secrets?: Secrets | undefined
}

/** The issues of a codec of the `io-ts` index module. */
export const ioTsIssues = (errors: Errors): ReadonlyArray<Issue> =>
  errors.map(({ context, value, message }) => {
    // A member of a union or intersection is a step in the context but not in the data.
    const steps = context.filter(
      (step, index) => index === 0 || !Object.is(step.actual, context[index - 1]?.actual),
    )
    return {
      path: steps
        .slice(1)
        .map(({ key }, index) => (isList(steps[index]?.actual) ? Number(key) : key)),
      message,
      expected: steps.at(-1)?.type.name,
      actual: value,
    }
  })

/** The nodes of the error of an `io-ts/Decoder`, by the fields that each kind has. */
export interface ErrorTree {
  readonly left?: ErrorTree
  readonly right?: ErrorTree
  readonly value?: ErrorTree
  readonly errors?: ErrorTree
  readonly key?: string
  readonly index?: number
  readonly error?: string
  readonly actual?: unknown
  readonly _tag: string
}

/** It uses no recursion, because the tree for a list is as deep as the list is long. */
export const treeIssues = (tree: ErrorTree): ReadonlyArray<Issue> => {
  const issues: Issue[] = []
  const pending: Array<readonly [ErrorTree, Path]> = [[tree, []]]
  for (let item; (item = pending.pop());) {
    const [{ _tag, left, right, value, errors, key, index, error, actual }, path] = item
    const step = _tag === 'Index' ? index : key
    if (_tag === 'Wrap') issues.push({ path, message: error })
    else if (_tag === 'Leaf') issues.push({ path, expected: error, actual })
    else
      for (const node of [right, left, value, errors]) {
        if (node) pending.push([node, step === undefined ? path : [...path, step]])
      }
  }
  return issues
}

const maxShown = 5

const describeStep = (key: PropertyKey): string =>
  typeof key === 'string' && /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${excerpt(key)}]`

const shorten = (text: string): string => text.replace(/^(.{300}).+/s, '$1…')

/** Where validators put the value that they got. The last may have been cut short. */
const quoted = /(received )'.*|".*(?:"|…$)|\d{4,}/gs

const describe = ({ path, message, expected, actual }: Issue, style: Style): string => {
  const place = ((style.root ?? '') + path.map(describeStep).join('')).replace(/^\./, '')
  const secret = style.secret || path.some((key) => isSecretName(String(key)))
  const words =
    message ?? `expected ${expected ?? 'another value'}, got ${(secret ? kindOf : excerpt)(actual)}`
  // Some validators quote the value, and some all of the object that it is in.
  const masked = maskTexts(shorten(words), style.secrets)
  const problem = message && (secret ? masked.replace(quoted, `$1${mask}`) : maskBody(masked))
  return shorten((place && `${place}: `) + (problem ?? masked))
}

/** Issues as one line, such as `users[2].id: expected number, got "7"`. */
export const explain = (issues: ReadonlyArray<Issue>, style: Style = {}): string => {
  // There may be as many secrets as issues, so they are looked for only in those that are shown.
  const plain = { ...style, secrets: undefined }
  const distinct = [...new Map(issues.map((issue) => [describe(issue, plain), issue])).values()]
  const more = distinct.length > maxShown ? [`and ${distinct.length - maxShown} more`] : []
  return [...distinct.slice(0, maxShown).map((issue) => describe(issue, style)), ...more].join('; ')
}
