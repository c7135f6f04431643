import type { Errors, ValidationError } from 'io-ts'
import { excerpt, isList, kindOf } from './describe'
import { isSecretName } from './secrets'

interface Style {
  /** The name of the whole value, for the start of each path. */
  readonly root?: string
  /** Whether to keep all values out of the message. */
  readonly secret?: boolean
}

const maxShown = 5

const describeStep = (key: string, parent: unknown): string => {
  if (isList(parent)) return `[${key}]`
  return /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${excerpt(key)}]`
}

const describe = ({ context, value, message }: ValidationError, style: Style): string => {
  // A member of a union or intersection is a step in the context but not in the data.
  const steps = context.filter(
    (step, index) => index === 0 || !Object.is(step.actual, context[index - 1]?.actual),
  )
  const path = steps
    .map(({ key }, index) => (index ? describeStep(key, steps[index - 1]?.actual) : style.root))
    .join('')
    .replace(/^\./, '')
  const last = steps.at(-1)
  const got =
    style.secret || steps.some(({ key }) => isSecretName(key)) ? kindOf(value) : excerpt(value)
  const problem = message ?? `expected ${last?.type.name ?? 'another value'}, got ${got}`
  return path ? `${path}: ${problem}` : problem
}

/** io-ts errors as one line, such as `users[2].id: expected number, got "7"`. */
export const explain = (errors: Errors, style: Style = {}): string => {
  const problems = [...new Set(errors.map((error) => describe(error, style)))]
  const more = problems.length > maxShown ? [`and ${problems.length - maxShown} more`] : []
  return [...problems.slice(0, maxShown), ...more].join('; ')
}
