#!/usr/bin/env escript
%% Does what the compiler's command line has no flag for, by calling the modules in its archive.
%% Like the compiler, it prints a result, or prints errors and exits with status 1.

%% The numbers that Sophia 8 and the machine give these instructions. Sophia 7 has others.
-define(DEBUG_OPCODES,
        #{'DBG_LOC' => 16#f0, 'DBG_DEF' => 16#f1, 'DBG_UNDEF' => 16#f2, 'DBG_CONTRACT' => 16#f3}).

main([Compiler, Task, Main]) ->
    {ok, Sections} = escript:extract(Compiler, []),
    {archive, Archive} = lists:keyfind(archive, 1, Sections),
    {ok, _} = zip:extract(Archive, [{cwd, "compiler"}]),
    ok = code:add_pathsa([filename:absname(Ebin) || Ebin <- filelib:wildcard("compiler/*/ebin")]),
    %% Only these files can be included, whatever text a request adds to the source.
    Files = maps:from_list([{Name, read(Name)} || Name <- filelib:wildcard("*.aes")]),
    Options = [{src_file, Main}, {include, {explicit_files, Files}}],
    try task(Task, binary_to_list(read(Main)), Options) of
        Output -> file:write(standard_io, Output)
    catch throw:{error, Errors} ->
        [io:format(standard_error, "~s~n", [aeso_errors:pp(Error)]) || Error <- Errors],
        halt(1)
    end.

task("debug-build", Source, Options) ->
    renumber_debug_opcodes(),
    #{byte_code := Code} = succeed(aeso_compiler:from_string(Source, [debug_info | Options])),
    hex(Code);
task("marked-build", Source, Options) ->
    Marked = mark_bodies(aeso_compiler:parse(Source, Options)),
    Typed = element(3, aeso_ast_infer_types:infer(Marked, [return_env | Options])),
    {#{child_con_env := Children}, Main} = aeso_ast_to_fcode:ast_to_fcode(Typed, Options),
    %% Sophia 7.1 added the names of variables, as an argument and as a result.
    {Code, _} = case lists:member({compile, 4}, aeso_fcode_to_fate:module_info(exports)) of
        true -> aeso_fcode_to_fate:compile(Children, Main, #{}, Options);
        false -> {aeso_fcode_to_fate:compile(Children, Main, Options), none}
    end,
    hex(aeb_fate_code:serialize(Code, []));
task("encode-call", Source, Options) ->
    Arguments = [binary_to_list(Text) || Text <- input(<<"arguments">>)],
    hex(succeed(aeso_compiler:create_calldata(Source, function(), Arguments, Options)));
task("decode-call", Source, Options) ->
    {Types, Values} = succeed(aeso_compiler:decode_calldata(Source, function(), data(), Options)),
    jsx:encode([#{type => aeso_aci:json_encode_type(Type), value => aeso_aci:json_encode_expr(Value)}
                || {Type, Value} <- lists:zip(Types, Values)]);
task("decode-result", Source, Options) ->
    Value = succeed(aeso_compiler:to_sophia_value(Source, function(), ok, data(), Options)),
    jsx:encode(aeso_aci:json_encode_expr(Value)).

succeed({ok, Result}) -> Result;
succeed({ok, First, Second}) -> {First, Second};
succeed({error, Errors}) -> throw({error, Errors}).

read(Name) ->
    {ok, Bytes} = file:read_file(Name),
    Bytes.

input(Field) -> maps:get(Field, jsx:decode(read("input.json"), [return_maps])).
function() -> binary_to_list(input(<<"function">>)).
data() -> list_to_binary(input(<<"data">>)).
hex(Bytes) -> [io_lib:format("~2.16.0b", [Byte]) || <<Byte>> <= Bytes].

%% Replaces the compiler's table of opcodes, whose functions each take a number or a mnemonic.
renumber_debug_opcodes() ->
    Table = aeb_fate_opcodes,
    Mnemonics = [Name || Number <- lists:seq(0, 255),
                         Name <- [catch Table:mnemonic(Number)], is_atom(Name), Name =/= false],
    Number = fun(Name) -> maps:get(Name, ?DEBUG_OPCODES, Table:m_to_op(Name)) end,
    Rows = fun(m_to_op) -> [{Name, Number(Name)} || Name <- Mnemonics];
              (Column) -> [{New, Cell} || Name <- Mnemonics,
                                          {Old, New} <- [{Name, Name}, {Table:m_to_op(Name), Number(Name)}],
                                          {ok, Cell} <- [catch {ok, Table:Column(Old)}]]
           end,
    Columns = [Column || {Column, 1} <- Table:module_info(exports), Column =/= module_info],
    Functions = [{function, 0, Column, 1,
                  [{clause, 0, [erl_parse:abstract(Key)], [], [erl_parse:abstract(Cell)]}
                   || {Key, Cell} <- Rows(Column)]}
                 || Column <- Columns],
    case Number('DBG_LOC') =:= Table:m_to_op('DBG_LOC') of
        true -> ok;
        false ->
            {ok, Table, Beam} = compile:forms([{attribute, 0, module, Table} | Functions], [export_all]),
            {module, Table} = code:load_binary(Table, "renumbered", Beam)
    end.

%% A compiler that has no debug builds is made to name lines all the same. Each statement and each
%% branch gets `AENS.lookup("FILE:LINE")` before it, which no optimisation removes.
%% Outside the bodies of functions, a block holds declarations and is left as it is.
mark_bodies({guarded, _, _, _} = Body) -> mark_within(Body);
mark_bodies(Node) -> map_parts(fun(Part) -> mark_bodies(Part) end, Node).

mark_within({block, At, Statements}) -> {block, At, lists:append([marked(Each) || Each <- Statements])};
mark_within({guarded, At, Guards, Body}) -> {guarded, At, Guards, branch(Body)};
mark_within({lam, At, Parameters, Body}) -> {lam, At, Parameters, branch(Body)};
mark_within({'if', At, Test, Then, Else}) -> {'if', At, mark_within(Test), branch(Then), branch(Else)};
mark_within(Node) -> map_parts(fun(Part) -> mark_within(Part) end, Node).

map_parts(Change, Node) when is_tuple(Node) -> list_to_tuple(map_parts(Change, tuple_to_list(Node)));
map_parts(Change, Node) when is_list(Node) -> lists:map(Change, Node);
map_parts(_, Leaf) -> Leaf.

branch({block, _, _} = Block) -> mark_within(Block);
branch(Expression) -> {block, aeso_syntax:get_ann(Expression), marked(Expression)}.

marked(Node) ->
    Line = aeso_syntax:get_ann(line, Node, 0),
    %% The name of an included file is a binary, and that of the main file a list.
    case lists:flatten(io_lib:format("~s", [aeso_syntax:get_ann(file, Node, no_file)])) of
        "twinvm-source-" ++ _ = File when Line > 0 ->
            At = [{line, Line}, {col, 1}],
            Mark = {string, At, list_to_binary([File, $:, integer_to_list(Line)])},
            [{app, At, {qid, At, ["AENS", "lookup"]}, [Mark]}, mark_within(Node)];
        _ -> [mark_within(Node)]
    end.
