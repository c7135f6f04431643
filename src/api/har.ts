export { recorder } from '../features/har/options'
export { replay } from '../features/har/replay'
export { format, parse } from '../features/har/rules/file'
